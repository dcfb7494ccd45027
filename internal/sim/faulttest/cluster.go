package faulttest

import (
	"fmt"
	"os"
	"path/filepath"
	"testing"
	"time"
)

// Cluster is a PostgreSQL primary of a test's own, behind a name that follows its failovers.
type Cluster struct {
	*Proxy // the name

	home    home
	primary *member
	members []*member
}

type member struct {
	folder, port string
	crash        func()
}

func (m *member) address() string { return "127.0.0.1:" + m.port }

func (m *member) url() string {
	return "postgres://postgres@" + m.address() + "/postgres?sslmode=disable"
}

// NewCluster skips the test if PostgreSQL's server programs are not installed.
func NewCluster(t testing.TB) *Cluster {
	t.Helper()
	c := &Cluster{home: newHome(t, "initdb", "postgres", "pg_basebackup")}
	t.Cleanup(func() {
		for _, m := range c.members {
			m.crash()
		}
	})
	var err error
	c.primary, err = c.add("initdb", "--username=postgres", "--auth=trust", "--encoding=UTF8", "--locale=C", "--wal-segsize=1")
	if err != nil {
		t.Fatal(err)
	}
	c.Proxy = NewProxy(t, c.primary.url())
	return c
}

// add starts a server on the folder that a program makes.
func (c *Cluster) add(program string, args ...string) (m *member, err error) {
	m = &member{folder: fmt.Sprint("data", len(c.members)), port: freePort()}
	if err := c.home.run(program, append(args, "--no-sync", "--pgdata="+m.folder)...); err != nil {
		return nil, err
	}
	m.crash, err = c.home.serve(m.url(), "postgres", "-D", m.folder, "-h", "127.0.0.1", "-p", m.port, "-k", "",
		"--fsync=off", "--shared_buffers=16MB", "--wal_keep_size=64MB", "--wal_retrieve_retry_interval=50ms")
	if err == nil {
		c.members = append(c.members, m)
	}
	return m, err
}

func (c *Cluster) remove(m *member) error {
	m.crash()
	return os.RemoveAll(filepath.Join(c.home.folder, m.folder))
}

// Standby is a streaming replica of a cluster's primary.
type Standby struct {
	URL string // that leads to it, and not by the cluster's name

	cluster *Cluster
	*member
}

// NewStandby starts a standby that has every commit so far, and streams the later ones.
func (c *Cluster) NewStandby() (*Standby, error) {
	m, err := c.add("pg_basebackup", "--dbname="+c.primary.url(), "--write-recovery-conf", "--checkpoint=fast", "--no-manifest")
	if err != nil {
		return nil, err
	}
	return &Standby{m.url(), c, m}, nil
}

// FallBehind ends the streaming. The standby has every commit from before the call, and none from after it.
func (s *Standby) FallBehind() error {
	mark := fmt.Sprintf("'%d'", time.Now().UnixNano())
	if err := Exec(s.cluster.primary.url(), "COMMENT ON DATABASE postgres IS "+mark); err != nil {
		return err
	}
	if err := s.awaitTrue("EXISTS (SELECT FROM pg_shdescription WHERE description = " + mark + ")"); err != nil {
		return err
	}
	if err := s.set("primary_conninfo", ""); err != nil {
		return err
	}
	return s.awaitTrue("NOT EXISTS (SELECT FROM pg_stat_wal_receiver)")
}

func (m *member) awaitTrue(condition string) (err error) {
	await(func() bool {
		err = Exec(m.url(), "DO $$ BEGIN ASSERT "+condition+"; END $$")
		return err == nil
	})
	return err
}

// set changes a setting of the running server.
func (m *member) set(name, value string) error {
	if err := Exec(m.url(), fmt.Sprintf("ALTER SYSTEM SET %s = '%s'", name, value), "SELECT pg_reload_conf()"); err != nil {
		return err
	}
	return m.awaitTrue(fmt.Sprintf("current_setting('%s') = '%s'", name, value))
}

// TakeName drops every connection, and makes the cluster's name lead to the standby until giveBack.
func (s *Standby) TakeName() (giveBack func()) {
	s.cluster.point(s.address())
	s.cluster.Cut()()
	return func() { s.cluster.point(s.cluster.primary.address()) }
}

// Promote crashes the primary, and puts the standby in its place. The name moves first, as a provider's may.
func (s *Standby) Promote() error {
	s.TakeName()
	old := s.cluster.primary
	s.cluster.primary = s.member
	if err := s.cluster.remove(old); err != nil {
		return err
	}
	if err := Exec(s.URL, `SELECT pg_promote(wait => false)`); err != nil {
		return err
	}
	return s.awaitTrue("NOT pg_is_in_recovery()")
}
