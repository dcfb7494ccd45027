package deliver

import (
	"context"
	"errors"
	"time"

	"github.com/sorohook/sorohook/internal/deliver/endpoint"
	"github.com/sorohook/sorohook/internal/store/registry"
)

// target is where a sender's requests go.
type target struct {
	*endpoint.Endpoint
	url      string
	requests context.Context // of all those to that URL
	cancel   context.CancelFunc
}

// abandon cuts off the requests in flight, unless they end within grace.
func (t target) abandon(grace time.Duration) {
	if t.cancel != nil {
		time.AfterFunc(grace, t.cancel)
	}
}

// reload reads the webhook again, and drops the page that was read for its old self.
func (s *sender) reload(ctx context.Context) error {
	hook, err := s.Hooks.Leased(ctx, s.node.ID, s.id)
	if errors.Is(err, registry.ErrNotFound) {
		s.gone = true
		s.target.abandon(hangTime)
		return nil
	}
	if err != nil {
		return err
	}
	var awaitsHistory bool
	if hook.Ordered {
		if awaitsHistory, err = registry.AwaitsHistory(ctx, s.Hooks.DB, s.id); err != nil {
			return err
		}
	}
	if s.target.Endpoint, err = s.Client.For(TargetOf(hook)); err != nil {
		return err
	}
	if hook.Endpoint != s.target.url {
		s.target.abandon(hangTime) // an old endpoint that hangs must not hold up the new one
		s.target.url = hook.Endpoint
		s.target.requests, s.target.cancel = context.WithCancel(s.requests)
	}
	// What is stored of its health is behind, unless the change has reset it.
	if old := s.hook; old != nil && old.Epoch == hook.Epoch {
		hook.Health = old.Health
	} else if s.exhaustedSince = 0; old != nil {
		hook.LastSuccessAt = max(hook.LastSuccessAt, old.LastSuccessAt)
	}
	if hook.Ordered && len(s.unrecorded) > 0 {
		s.settling = true // they may hold a retry from before it was ordered, which nothing may pass
	}
	s.hook, s.page = hook, page{awaitsHistory: awaitsHistory}
	return nil
}
