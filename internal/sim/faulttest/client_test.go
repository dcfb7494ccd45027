//go:build unix

package faulttest

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"net/http"
	"testing"
	"time"

	"github.com/sorohook/sorohook/auth"
)

// client calls whichever node is up. It never abandons a call, so an old change cannot land after a newer one.
type client struct {
	t     *testing.T
	nodes []*node
	token string
}

// settings is the body that creates or changes a webhook or a list.
type settings struct {
	Endpoint      string          `json:"webhook_endpoint,omitempty"`
	Secret        string          `json:"webhook_secret,omitempty"`
	Contract      string          `json:"contract_id,omitempty"`
	ContractList  string          `json:"contract_list,omitempty"`
	AddressList   string          `json:"address_list,omitempty"`
	Topic1        json.RawMessage `json:"topic1,omitempty"`
	Status        string          `json:"status,omitempty"`
	Ordered       bool            `json:"ordered,omitempty"`
	BatchSize     int             `json:"batch_size,omitempty"`
	StartLedger   uint32          `json:"start_ledger,omitempty"`
	RetrySchedule []int           `json:"retry_schedule,omitempty"`

	Addresses []string        `json:"addresses,omitempty"`
	Follow    json.RawMessage `json:"follow,omitempty"`
}

// answer has the fields that the test reads from any route.
type answer struct {
	ID         int64
	Endpoint   string `json:"webhook_endpoint"`
	Backfill   struct{ Status string }
	Ledger     uint32
	Webhooks   []answer
	Deliveries []struct {
		EventID string `json:"event_id"`
	}
	HasMore    bool   `json:"has_more"`
	NextCursor string `json:"next_cursor"`
}

var errNotFound = errors.New("not found")

func newClient(t *testing.T, nodes ...*node) *client {
	token, err := auth.Issue([]byte(jwtSecret), auth.Claims{Tenant: "faults", IssuedAt: time.Now(), ExpiresAt: time.Now().Add(24 * time.Hour)})
	if err != nil {
		t.Fatal(err)
	}
	return &client{t, nodes, token}
}

// try makes one call. After an error, the call may have taken effect all the same.
func (c *client) try(method, path string, body *settings) (a answer, err error) {
	url := c.nodes[rand.N(len(c.nodes))].url.Load()
	if url == nil {
		return a, errors.New("the node is down")
	}
	var content []byte
	if body != nil {
		content, _ = json.Marshal(body)
	}
	request, err := http.NewRequest(method, *url+path, bytes.NewReader(content))
	if err != nil {
		return a, err
	}
	request.Header.Set("Authorization", "Bearer "+c.token)
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		return a, err
	}
	defer response.Body.Close()
	switch content, err = io.ReadAll(response.Body); {
	case response.StatusCode == http.StatusNotFound:
		return a, errNotFound
	case response.StatusCode >= 300:
		return a, fmt.Errorf("%s: %s", response.Status, content)
	case err != nil || response.Header.Get("Content-Type") != "application/json":
		return a, err
	}
	return a, json.Unmarshal(content, &a)
}

// do repeats a call until it succeeds.
func (c *client) do(method, path string, body *settings) (a answer) {
	var err error
	succeeded := func() bool {
		a, err = c.try(method, path, body)
		return err == nil || method == http.MethodDelete && errors.Is(err, errNotFound)
	}
	if !await(succeeded) {
		c.t.Fatalf("%s %s: %v", method, path, err)
	}
	return a
}

func (c *client) cursor() uint32 { return c.do(http.MethodGet, "/status", nil).Ledger }

// reaches reports whether ingestion comes to a ledger.
func (c *client) reaches(ledger uint32) bool {
	return await(func() bool {
		status, err := c.try(http.MethodGet, "/status", nil)
		return err == nil && status.Ledger >= ledger
	})
}
