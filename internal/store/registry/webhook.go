// Package registry stores webhooks: what each asks for and where it sends, and its backfills.
package registry

import (
	"errors"
	"slices"
	"time"

	"github.com/sorohook/sorohook/filter"
	"github.com/sorohook/sorohook/internal/soroban/include"
	"github.com/sorohook/sorohook/internal/store/db"
	"github.com/sorohook/sorohook/internal/store/lease"
	"github.com/sorohook/sorohook/webhooks"
)

// ErrNotFound means that the tenant has no such webhook.
var ErrNotFound = errors.New("there is no such webhook")

// Status says whether a webhook is sent to. In every status it queues.
type Status string

// The statuses.
const (
	Active              Status = "active"
	Inactive            Status = "inactive"
	PendingVerification Status = "pending_verification"
	Failed              Status = "failed"
)

// Webhook is a filter, an endpoint, and the rules for sending to it.
type Webhook struct {
	ID     int64
	Tenant string
	Status Status
	Settings
	Credentials
	Filter filter.Spec
	lease.Health
	Backfill             *Backfill // the one under way, or else the latest
	Passphrase           string    // of the database's network, as it was read
	CreatedAt, UpdatedAt db.Time
}

// Settings are stored as JSON.
type Settings struct {
	Edition        uint64          `json:"edition,omitempty"` // changes with whatever the owner sets
	Endpoint       string          `json:"endpoint"`
	Name           string          `json:"name,omitempty"`
	Description    string          `json:"description,omitempty"`
	Signature      webhooks.Scheme `json:"signature"`
	RetrySchedule  []int           `json:"retry_schedule"` // seconds before each further attempt
	Retry4xx       bool            `json:"retry_4xx"`
	TimeoutSeconds int             `json:"timeout_seconds"`
	Ordered        bool            `json:"ordered,omitempty"`
	RateLimit      float64         `json:"rate_limit,omitempty"` // requests a second; 0 for no limit
	Concurrency    int             `json:"concurrency"`          // the most requests in flight
	BatchSize      int             `json:"batch_size"`
	Format         Format          `json:"format"`
	Notices        bool            `json:"notices,omitempty"` // it gets those, and has no filter
	Decode         bool            `json:"-"`                 // a column, because queueing reads it
	Include        include.Set     `json:"-"`                 // likewise
}

// DefaultSettings are those of a webhook that gives only an endpoint.
func DefaultSettings() Settings {
	return Settings{
		Signature:      webhooks.Mercury,
		RetrySchedule:  []int{2, 4, 8, 16, 60, 300, 1800, 7200, 43200, 86400},
		Retry4xx:       true,
		TimeoutSeconds: 30,
		Concurrency:    16,
		BatchSize:      1,
		Format:         JSON,
	}
}

// Timeout bounds one whole attempt.
func (s Settings) Timeout() time.Duration { return time.Duration(s.TimeoutSeconds) * time.Second }

// Credentials are stored as sealed JSON.
type Credentials struct {
	Secret        string            `json:"secret"`
	EarlierSecret string            `json:"earlier_secret,omitempty"`
	EarlierUntil  db.Time           `json:"earlier_until,omitempty"`
	Headers       map[string]string `json:"headers,omitempty"`
}

// Rotate replaces the secret, and keeps signing with the old one too for overlap.
func (c *Credentials) Rotate(overlap time.Duration) {
	c.EarlierSecret, c.EarlierUntil = "", 0
	if overlap > 0 {
		c.EarlierSecret, c.EarlierUntil = c.Secret, db.Now().Add(overlap)
	}
	c.Secret = webhooks.NewSecret()
}

// Verified records that the endpoint has accepted a sample.
func (w *Webhook) Verified() {
	w.Status = Active
	w.FailureCount, w.FailingSince, w.NotBefore, w.LastSuccessAt = 0, 0, 0, db.Now()
}

// RetriesDueBy returns the latest that a retry should be due after a change, or db.Forever.
// A wait that was meant for a broken endpoint could keep a repaired one silent for a day.
func (w *Webhook) RetriesDueBy(before *Webhook) db.Time {
	moved, verified := w.Endpoint != before.Endpoint, w.LastSuccessAt != before.LastSuccessAt
	switch {
	case moved || verified || w.Status == Active && before.Status != Active:
		return db.Now()
	case !slices.Equal(w.RetrySchedule, before.RetrySchedule):
		longest := slices.Max(append([]int{0}, w.RetrySchedule...))
		return db.Now().Add(time.Duration(longest) * time.Second)
	}
	return db.Forever
}
