package server

import (
	"context"
	"errors"
	"time"

	"github.com/sorohook/sorohook/internal/pause"
	"github.com/sorohook/sorohook/internal/source"
	"github.com/sorohook/sorohook/internal/store/chain"
	"github.com/sorohook/sorohook/internal/store/db"
	"github.com/sorohook/sorohook/internal/store/lease"
)

// Without --network, a source has to say which network it serves. The API and
// the deliveries do not wait long for that; only ingestion does.
const (
	discoveryPatience = 2 * time.Second
	discoveryInterval = 3 * time.Second
)

// joinNetworkIfQuick ties the database to its network before the API opens, if that is known by then.
func (s *Server) joinNetworkIfQuick(ctx context.Context) error {
	quick, cancel := context.WithTimeout(ctx, discoveryPatience)
	defer cancel()
	if err := s.join(ctx, quick); errors.Is(err, chain.ErrOtherNetwork) || db.Failed(err) {
		return err
	}
	return nil
}

// joinNetwork keeps trying to. It fails only if the sources serve another network than the database.
func (s *Server) joinNetwork(ctx context.Context) error {
	for s.joined.Err() == nil {
		err := s.join(ctx, ctx)
		if err == nil || errors.Is(err, chain.ErrOtherNetwork) {
			return err
		}
		if ctx.Err() == nil && !db.Failed(err) && s.undiscovered.Swap(new(err.Error())) == nil {
			s.config.Log.Warn("waiting for a source to name its network", "error", err)
		}
		if !pause.For(ctx, discoveryInterval, nil) {
			break
		}
	}
	return nil
}

// join asks the sources for their network until asking ends, and holds the database to the answer.
func (s *Server) join(ctx, asking context.Context) error {
	head, err := chain.Read(ctx, s.database)
	if err != nil {
		return err
	}
	if head.Passphrase != "" {
		s.sources.Expect(head.Passphrase) // or a backfill could read a stray source that answers first
	}
	passphrase, err := s.sources.Discover(asking)
	if other, ok := errors.AsType[*source.OtherNetworkError](err); ok {
		passphrase = other.Served
	} else if err != nil {
		return err
	}
	if err := chain.Join(ctx, s.database, passphrase); err != nil {
		return err
	}
	s.sources.Expect(passphrase) // a database that never started may just have changed networks
	s.markJoined()
	return nil
}

// awaitNetwork waits for the network to be joined, and meanwhile shows in the status why it is not.
func (s *Server) awaitNetwork(ctx context.Context, node *lease.Node) bool {
	for began := time.Now(); s.joined.Err() == nil; {
		if problem := s.undiscovered.Load(); problem != nil {
			// If this fails, so does everything else, and loudly.
			_ = s.database.Write(ctx, func(tx *db.Tx) error {
				return chain.Report(ctx, tx, node.ID, chain.Status{State: string(source.Stalled), Error: *problem})
			})
			_ = s.announcer.Stall(ctx, s.database, node.ID, began)
		}
		if !pause.For(ctx, discoveryInterval/3, s.joined.Done()) {
			return false
		}
	}
	return true
}
