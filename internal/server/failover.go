package server

import (
	"bytes"
	"context"
	"errors"

	"github.com/sorohook/sorohook/internal/pause"
	"github.com/sorohook/sorohook/internal/store/db"
	"github.com/sorohook/sorohook/internal/store/revocation"
)

// followFailovers does again, on each new database server, what the start did: a copy
// that is behind may lack any of it. It fails if the start would have.
func (s *Server) followFailovers(ctx context.Context) (unfit error) {
	for ctx.Err() == nil && unfit == nil {
		term, end := s.database.Fence(ctx)
		if s.database.Incarnation() != s.startedOn {
			pause.Retry(term, s.config.Log, "prepare the database after a failover", func() error {
				err := s.prepareAgain(term)
				if db.Failed(err) || term.Err() != nil {
					return err
				}
				unfit = err
				return nil
			})
		}
		if unfit == nil {
			<-term.Done()
		}
		end()
	}
	return unfit
}

func (s *Server) prepareAgain(ctx context.Context) error {
	if err := s.database.Migrate(ctx); err != nil {
		return err
	}
	if err := s.hooks.Vault.Settle(ctx); err != nil {
		return err
	}
	key, err := revocation.SigningKey(ctx, s.hooks.Vault, s.config.JWTSecret)
	if err != nil {
		return err
	}
	if !bytes.Equal(key, s.key) {
		return errors.New("the database now holds another key for tokens: start this node again")
	}
	return s.joinNetworkIfQuick(ctx)
}
