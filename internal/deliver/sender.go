package deliver

import (
	"context"
	"time"

	"github.com/sorohook/sorohook/internal/store/db"
	"github.com/sorohook/sorohook/internal/store/registry"
)

// sender sends for one webhook. One goroutine owns all of it but the mailbox and the account.
type sender struct {
	*shared
	id      int64
	mailbox *mailbox
	account *account

	hook      *registry.Webhook // as it was read, with its health since
	outdated  bool              // hook is nil, or has changed in the database
	gone      bool              // it is deleted, or its lease is lost
	told      news              // crowding and dismissed, which hold for good
	restUntil db.Time           // after a fault of the database

	target     target
	page       page
	pace       pace
	start      start
	batchBytes batchLimit

	busy       map[int64]struct{} // deliveries in flight or unrecorded
	inFlight   int
	lastSign   time.Time // of life: the last answer, or the request that ended a rest
	unrecorded []*report
	unstored   int  // the deliveries in those reports
	mustSettle bool // they must be recorded before the queue is read again

	exhaustedSince db.Time // a delivery first tried then has used up its schedule
}

// newSender reads the webhook for itself if hook is nil.
func newSender(common *shared, id int64, tenant string, hook *registry.Webhook) *sender {
	s := &sender{shared: common, id: id, mailbox: newMailbox(), account: common.budget.open(tenant), busy: map[int64]struct{}{}}
	s.outdated = hook == nil || s.adopt(hook) != nil
	return s
}

// run sends until there is nothing to do for a while, and returns when there will be.
func (s *sender) run(ctx context.Context) db.Time {
	defer s.close()
	timer := time.NewTimer(time.Hour)
	defer timer.Stop()
	for {
		s.readMail(ctx)
		var starters chan<- struct{}
		now := db.Now()
		hangs := s.noteSilence(now)
		state, until := s.state(now)
		switch state {
		case reloading:
			s.reload(ctx)
			continue
		case reading:
			s.readPage(ctx)
			continue
		case sending:
			s.send()
			continue
		case finished:
			return until
		case settling:
			s.recorder.hurry.raise()
		case starting:
			starters = s.account.tenant.starters
		case waiting:
		}
		var due <-chan time.Time
		if until = min(until, hangs, s.keepStart()); until != db.Forever {
			timer.Reset(min(until, now.Add(time.Hour)).Sub(now))
			due = timer.C
		}
		select {
		case <-s.mailbox.arrived:
		case <-due:
		case starters <- struct{}{}:
			s.start = start{begun: true, turnEnds: db.Now().Add(startTime)}
		case <-s.recording.Done():
			return db.Now()
		}
	}
}

func (s *sender) readMail(ctx context.Context) {
	mail := s.mailbox.take()
	if s.told |= mail.news & (crowding | dismissed); ctx.Err() != nil {
		s.told |= dismissed
	}
	if mail.lost {
		s.abandon()
	}
	if mail.news&revised != 0 {
		s.outdated = true
	}
	if mail.news&queued != 0 {
		s.page.readBy(0)
	}
	s.forgetRecorded(mail.recorded)
	for _, r := range mail.answered {
		s.conclude(r)
	}
	if s.outdated || s.leaving() {
		s.cancelRead()
	}
	if mail.read != nil {
		s.acceptPage(ctx, mail.read)
	}
}

// reload reads the webhook again. Its outcomes are recorded, so the database has its health.
func (s *sender) reload(ctx context.Context) {
	hook, err := s.storage.webhook(ctx, s.id)
	switch {
	case err == nil && hook == nil:
		s.abandon()
	case err == nil:
		err = s.adopt(hook)
	}
	if err != nil {
		s.rest(ctx, err)
	}
}

func (s *sender) adopt(hook *registry.Webhook) error {
	if err := s.aim(hook); err != nil {
		return err
	}
	if s.hook != nil && s.hook.Epoch == hook.Epoch {
		hook.NotBefore = max(hook.NotBefore, s.hook.NotBefore) // a request in flight has set the pace
	} else {
		s.exhaustedSince, s.batchBytes = 0, 0
	}
	s.dropPage()
	s.hook, s.outdated, s.page.historyDone = hook, false, false
	return nil
}

// abandon ends the work for a webhook that is no longer this node's.
func (s *sender) abandon() {
	s.gone = true
	s.target.cutOff()
}

// rest reports a fault of the database, and leaves it alone for a while.
func (s *sender) rest(ctx context.Context, err error) {
	if ctx.Err() == nil {
		s.complaint.Do(func() { s.Log.Error("cannot send for a webhook; trying again", "webhook", s.id, "error", err) })
	}
	s.restUntil = db.Now().Add(time.Second)
}

func (s *sender) close() {
	s.endTurn()
	s.cancelRead()
	if s.target.cancel != nil {
		s.target.cancel()
	}
	s.account.close()
}
