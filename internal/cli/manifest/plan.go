package manifest

import (
	"context"
	"errors"
	"net/http"

	"github.com/sorohook/sorohook/internal/cli/client"
)

// Action is what a change does.
type Action string

// The actions.
const (
	Create Action = "create"
	Update Action = "change"
	Delete Action = "delete"
)

// Change is what happens to one webhook or list.
type Change struct {
	Action   Action       `json:"action"`
	Kind     string       `json:"kind"` // webhook or list
	Name     string       `json:"name"`
	ID       int64        `json:"id,omitempty"`     // of a webhook, once it exists
	Secret   string       `json:"secret,omitempty"` // once it has been generated
	Fields   []Difference `json:"fields,omitempty"`
	Warnings []string     `json:"warnings,omitempty"`
}

// Difference spells a field's change for people, with no secret. From is empty where there is nothing to show.
type Difference struct {
	Field string `json:"field"`
	From  string `json:"from,omitempty"`
	To    string `json:"to"`
}

// Plan is the changes that make a tenant's webhooks and lists those of a manifest.
type Plan struct {
	Changes   []*Change `json:"changes"`
	Unchanged int       `json:"unchanged"`

	steps []step
}

type planner struct {
	*Manifest
	server *client.Client
	prune  bool

	plan     Plan
	faults   Faults
	newLists map[string]bool
	users    map[string]string // for each list that will be in use, one webhook that uses it
}

// Plan has the server check every entry, and changes nothing. With prune, it also deletes what the file lacks.
func (m *Manifest) Plan(ctx context.Context, server *client.Client, prune bool) (*Plan, error) {
	p := planner{Manifest: m, server: server, prune: prune, plan: Plan{Changes: []*Change{}}, newLists: map[string]bool{}, users: map[string]string{}}
	lists, err := server.Lists(ctx)
	if err != nil {
		return nil, err
	}
	if err := p.planLists(ctx, lists); err != nil {
		return nil, err
	}
	if err := p.planWebhooks(ctx); err != nil {
		return nil, err
	}
	p.pruneLists(lists)
	return &p.plan, p.faults.orNil()
}

func (p *planner) add(change *Change, steps ...step) {
	if len(steps) == 0 {
		p.plan.Unchanged++
		return
	}
	p.plan.Changes = append(p.plan.Changes, change)
	for _, s := range steps {
		s.change = change
		p.plan.steps = append(p.plan.steps, s)
	}
}

// prunes reports whether to delete what a section lacks. A bare key may be a file that was cut short.
func (p *planner) prunes(key string) bool {
	section := p.root.child(key)
	if p.prune && section != nil && section.kind != sequence {
		p.faults.add(section, "%s: it has no value; to delete them all with --prune, write %[1]s: []", key)
	}
	return p.prune && section != nil
}

// note keeps the server's refusal of an entry as faults at its lines, and returns any other error.
func (p *planner) note(e entry, err error) error {
	problem, ok := errors.AsType[*client.Problem](err)
	if !ok {
		return err
	}
	switch problem.Status {
	case http.StatusBadRequest, http.StatusConflict, http.StatusRequestEntityTooLarge, http.StatusUnprocessableEntity:
	default:
		return err
	}
	for _, fault := range problem.Errors {
		p.faults.add(e.source.nearest(fault.Location), "%s: %s", fault.Location, fault.Message)
	}
	if len(problem.Errors) == 0 {
		p.faults.add(e.source, "%w", problem)
	}
	return nil
}
