package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"strings"

	"github.com/sorohook/sorohook/internal/server"
	"github.com/sorohook/sorohook/internal/store/db"
)

type storageFlags struct {
	DB string `name:"db" type:"location" default:"sorohook.db" placeholder:"FILE|URL" help:"A SQLite file or a postgres:// URL (default: ${default})."`
}

// storage takes the keys from the environment alone, since other users can read a command line.
func (f storageFlags) storage() server.Storage {
	return server.Storage{
		DB: f.DB, JWTSecret: os.Getenv("SOROHOOK_JWT_SECRET"),
		EncryptionKey: os.Getenv("SOROHOOK_ENCRYPTION_KEY"), OldEncryptionKey: os.Getenv("SOROHOOK_OLD_ENCRYPTION_KEY"),
	}
}

// openExisting is for commands that would seem to succeed on a new, empty database.
func (f storageFlags) openExisting(ctx context.Context) (*db.DB, error) {
	if err := f.checkExists(); err != nil {
		return nil, err
	}
	return db.Open(ctx, f.DB)
}

func (f storageFlags) checkExists() error {
	if f.isMissingFile() {
		return fmt.Errorf("there is no database at %s; give the server's --db", f.DB)
	}
	return nil
}

// isMissingFile is false for anything like a connection string, so that no message quotes a password.
func (f storageFlags) isMissingFile() bool {
	_, err := os.Stat(f.DB)
	return errors.Is(err, os.ErrNotExist) && !strings.ContainsAny(f.DB, "=@") && !strings.Contains(f.DB, "://")
}
