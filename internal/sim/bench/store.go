package main

import (
	"crypto/rand"
	"database/sql"
	"net/url"
	"os"
	"path/filepath"
	"strings"

	_ "github.com/lib/pq" // the driver for the administrator's connection
)

// store is a database that lasts for one run.
type store struct {
	target string
	name   string  // on PostgreSQL
	admin  *sql.DB // likewise
}

func (b *bench) newStore() store {
	if b.postgres == "" {
		folder := must(os.MkdirTemp(b.folder, "db"))
		b.later(func() { check(os.RemoveAll(folder)) })
		return store{target: filepath.Join(folder, "sorohook.db")}
	}
	s := store{name: "sorohook_bench_" + strings.ToLower(rand.Text()), admin: must(sql.Open("postgres", b.postgres))}
	must(s.admin.Exec("CREATE DATABASE " + s.name))
	b.later(func() {
		must(s.admin.Exec("DROP DATABASE " + s.name + " WITH (FORCE)"))
		check(s.admin.Close())
	})
	target := must(url.Parse(b.postgres))
	target.Path = s.name
	s.target = target.String()
	return s
}

// bytes is the size of the database, less any journal. That is empty once its server has stopped.
func (s store) bytes() (size float64) {
	if s.admin == nil {
		return float64(must(os.Stat(s.target)).Size())
	}
	check(s.admin.QueryRow(`SELECT pg_database_size($1) - pg_database_size('template1')`, s.name).Scan(&size))
	return size
}

// transactions counts those that PostgreSQL has run. A lone query is one.
func (s store) transactions() (count float64) {
	check(s.admin.QueryRow(`SELECT xact_commit + xact_rollback FROM pg_stat_database WHERE datname = $1`, s.name).Scan(&count))
	return count
}
