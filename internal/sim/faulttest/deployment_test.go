//go:build unix

package faulttest

import (
	"database/sql"
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
)

// deployment is a database and its nodes, which have yet to start.
type deployment interface {
	// target leads straight to the database.
	target() string
	nodes() []*node
	// faults are those that only this kind of database has.
	faults(*tenant, *network) []fault
}

// single is one server on SQLite.
type single struct {
	server *node
	moving sync.RWMutex
	moves  int
}

func newSingle(t *testing.T, flags []string) deployment {
	return &single{server: newNode(t, filepath.Join(t.TempDir(), "0.db"), flags...)}
}

func (s *single) target() string { return s.server.db }

func (s *single) nodes() []*node { return []*node{s.server} }

func (s *single) faults(*tenant, *network) []fault {
	faults := []fault{{"write lock held", s.holdLock}, {"copy killed", s.move}}
	if canFillDisk {
		faults = append(faults, onNode("full disk", s.nodes(), fillDisk))
	}
	return faults
}

func (s *single) holdLock(random *rand.Rand) error {
	s.moving.RLock()
	defer s.moving.RUnlock()
	database, err := sql.Open("sqlite", "file:"+s.target()+"?_pragma=busy_timeout(60000)&_txlock=immediate")
	if err != nil {
		return err
	}
	defer database.Close()
	tx, err := database.Begin()
	if err != nil {
		return err
	}
	last(random)
	return tx.Rollback()
}

func (s *single) move(*rand.Rand) error {
	s.moving.Lock()
	defer s.moving.Unlock()
	s.moves++
	from := s.target()
	to := filepath.Join(filepath.Dir(from), fmt.Sprint(s.moves, ".db"))
	return errors.Join(moveNodes(s.nodes(), from, to, func(string) string { return to }), os.Remove(from))
}

// replicated is three nodes on a primary with a standby. One connects directly, and one through each kind of pooler.
type replicated struct {
	cluster *Cluster
	poolers []*Pooler
	servers []*node

	changing sync.Mutex // held by the fault that is acting on the cluster
	standby  *Standby   // nil until one is needed
	moves    int
}

func newReplicated(t *testing.T, flags []string) deployment {
	r := &replicated{cluster: NewCluster(t)}
	r.poolers = []*Pooler{NewPooler(t, r.cluster.URL, SessionPooling), NewPooler(t, r.cluster.URL, TransactionPooling)}
	must(t, Exec(r.cluster.URL, "CREATE DATABASE "+r.name()))
	for _, url := range []string{r.cluster.URL, r.poolers[0].URL, r.poolers[1].URL} {
		r.servers = append(r.servers, newNode(t, r.in(url), flags...))
	}
	return r
}

func (r *replicated) name() string { return fmt.Sprint("sorohook", r.moves) }

// in returns a URL with the present database in place of its own.
func (r *replicated) in(url string) string {
	address, options, _ := strings.Cut(url, "?")
	return address[:strings.LastIndex(address, "/")+1] + r.name() + "?" + options
}

func (r *replicated) target() string { return r.in(r.cluster.primary.url()) }

func (r *replicated) nodes() []*node { return r.servers }

func (r *replicated) faults(tenant *tenant, network *network) []fault {
	onCluster := func(name string, strike func(*rand.Rand) error) fault {
		return fault{name, func(random *rand.Rand) error {
			r.changing.Lock()
			defer r.changing.Unlock()
			return strike(random)
		}}
	}
	withStandby := func(name string, strike func(*rand.Rand) error) fault {
		return onCluster(name, func(random *rand.Rand) (err error) {
			if r.standby == nil {
				if r.standby, err = r.cluster.NewStandby(); err != nil {
					return err
				}
			}
			network.tempo.quicken()
			return strike(random)
		})
	}
	return []fault{
		onNode("SIGSTOP", r.servers, freeze),
		{"database cut off", r.cut},
		{"pooler restart", func(random *rand.Rand) error { return pick(random, r.poolers).Restart() }},
		withStandby("name leads to a standby", r.mislead),
		onCluster("read-only, as on a full disk", r.refuseWrites),
		onCluster("copy killed", r.move),
		withStandby("lagging failover", func(random *rand.Rand) error { return r.failOver(random, tenant, network) }),
	}
}

func (r *replicated) cut(random *rand.Rand) error {
	defer r.cluster.Cut()()
	last(random)
	return nil
}

func (r *replicated) mislead(random *rand.Rand) error {
	defer r.standby.TakeName()()
	last(random)
	return nil
}

// refuseWrites does what hosted providers do when a disk is nearly full.
func (r *replicated) refuseWrites(random *rand.Rand) error {
	const setting = "default_transaction_read_only"
	err := r.cluster.primary.set(setting, "on")
	last(random)
	return errors.Join(err, r.cluster.primary.set(setting, "off"))
}

func (r *replicated) move(*rand.Rand) error {
	from, old, admin := r.target(), r.name(), r.cluster.primary.url()
	r.moves++
	if err := Exec(admin, "CREATE DATABASE "+r.name()); err != nil {
		return err
	}
	return errors.Join(moveNodes(r.servers, from, r.target(), r.in), Exec(admin, "DROP DATABASE "+old+" WITH (FORCE)"))
}

// failOver loses the ledgers, outcomes and edits of some moments. The last requests
// from before it are answered after it, when their ids may be others'.
func (r *replicated) failOver(random *rand.Rand, tenant *tenant, network *network) error {
	standby := r.standby
	r.standby = nil
	var rollBack func(lastLedger uint32)
	betweenEdits := func(step func() error) error {
		tenant.editing.Lock()
		defer tenant.editing.Unlock()
		return step()
	}
	if err := betweenEdits(func() error { rollBack = tenant.checkpoint(); return standby.FallBehind() }); err != nil {
		return err
	}
	network.tempo.quicken()
	tenant.awaitEdits(2 + random.Int64N(4))
	defer tenant.receiver.hold()()
	tenant.awaitEdits(2)
	defer tenant.awaitEdits(2 + random.Int64N(4))
	return betweenEdits(func() error {
		err := standby.Promote()
		rollBack(network.Tip())
		network.tempo.quicken()
		return err
	})
}
