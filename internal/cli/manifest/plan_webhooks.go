package manifest

import (
	"context"
	"fmt"
	"maps"
	"slices"

	"github.com/sorohook/sorohook/internal/api"
	"github.com/sorohook/sorohook/internal/cli/client"
	"github.com/sorohook/sorohook/internal/store/registry"
)

var listFields = []string{"address_list", "contract_list"}

func (p *planner) planWebhooks(ctx context.Context) error {
	stored, err := p.server.Webhooks(ctx, client.WebhookQuery{})
	if err != nil {
		return err
	}
	named := byName(stored)
	for _, e := range p.webhooks {
		switch matches := named[e.name]; len(matches) {
		case 0:
			err = p.planCreate(ctx, e)
		case 1:
			err = p.planUpdate(ctx, e, matches[0])
		default:
			p.faults.add(e.source.child("name"), "name: webhooks %d and %d share the name %.80q; rename or delete one", matches[0].ID, matches[1].ID, e.name)
		}
		if err = p.note(e, err); err != nil {
			return err
		}
		delete(named, e.name)
		p.noteUser(fmt.Sprintf("webhook %.80q", e.name), e.fields)
	}
	prunes := p.prunes("webhooks")
	for _, w := range stored {
		switch name := nameOf(w); {
		case named[name] == nil: // the file has it
		case prunes && name != "":
			p.add(&Change{Action: Delete, Kind: "webhook", Name: name, ID: w.ID},
				step{do: func(ctx context.Context) error { return p.server.DeleteWebhook(ctx, w.ID, "") }})
		default:
			p.noteUser(fmt.Sprint("webhook ", w.ID), client.FieldsOf(w))
		}
	}
	return nil
}

func nameOf(w api.Webhook) string {
	if w.Name == nil {
		return ""
	}
	return *w.Name
}

func byName(webhooks []api.Webhook) map[string][]api.Webhook {
	named := map[string][]api.Webhook{}
	for _, w := range webhooks {
		named[nameOf(w)] = append(named[nameOf(w)], w)
	}
	return named
}

func (p *planner) noteUser(webhook string, fields client.Fields) {
	for _, field := range listFields {
		p.users[fields.Text(field)] = webhook
	}
}

func (p *planner) planCreate(ctx context.Context, e entry) error {
	request, paused := maps.Clone(e.fields), e.fields.Text("status") == string(registry.Inactive)
	delete(request, "status")
	outcome, err := p.rehearse(request, func(fields client.Fields) (api.Webhook, error) {
		created, err := p.server.CreateWebhook(ctx, fields, client.DryRun)
		if err != nil {
			return api.Webhook{}, err
		}
		return *created.Webhook, nil
	})
	if err != nil {
		return err
	}
	change := &Change{Action: Create, Kind: "webhook", Name: e.name, Warnings: outcome.warnings}
	shown := outcome.fields.With(e.fields.Only("status", "start_ledger", "verify"))
	for _, field := range webhookShape().without("name").names {
		if e.fields[field] != nil {
			change.Fields = append(change.Fields, Difference{Field: field, To: e.show(field, shown)})
		}
	}
	steps := []step{{
		do: func(ctx context.Context) error {
			created, err := p.server.CreateWebhook(ctx, request, client.ForReal)
			if err != nil {
				return err
			}
			if change.ID = created.ID; request["webhook_secret"] == nil {
				change.Secret = created.Secret
			}
			change.Warnings = created.Warnings
			return nil
		},
		undo: func(ctx context.Context) error {
			err := p.server.DeleteWebhook(ctx, change.ID, "")
			if err == nil {
				change.ID, change.Secret = 0, ""
			}
			return err
		},
	}}
	if paused {
		request["verify"] = client.JSON(true) // so that nothing is sent before it is paused
		steps = append(steps, step{undo: withItsCreation, do: func(ctx context.Context) error {
			_, err := p.server.SetStatus(ctx, change.ID, registry.Inactive)
			return err
		}})
	}
	p.add(change, steps...)
	return nil
}

func (p *planner) planUpdate(ctx context.Context, e entry, stored api.Webhook) error {
	request := e.fields.Only(sticky...)
	for _, field := range resettable() {
		request[field] = e.fields.OrNull(field)
	}
	outcome, err := p.rehearse(request, func(fields client.Fields) (api.Webhook, error) {
		return p.server.UpdateWebhook(ctx, stored.ID, fields, client.Terms{Mode: client.DryRun})
	})
	if err != nil {
		return err
	}
	change, before := &Change{Action: Update, Kind: "webhook", Name: e.name, ID: stored.ID, Warnings: outcome.warnings}, client.FieldsOf(stored)
	var fields []string
	for _, field := range webhookShape().names {
		if outcome.changes(field, before) {
			fields, change.Fields = append(fields, field), append(change.Fields, e.difference(field, before, outcome.fields))
		}
	}
	if len(fields) == 0 {
		p.add(change)
		return nil
	}
	set := func(values client.Fields) func(context.Context) error {
		return func(ctx context.Context) error {
			_, err := p.server.UpdateWebhook(ctx, stored.ID, values.Only(fields...), client.Terms{})
			return err
		}
	}
	update := step{do: set(request)}
	if len(request.Only(fields...).Only(unreadable...)) == 0 {
		update.undo = set(before)
	}
	p.add(change, update)
	return nil
}

// rehearsal is a webhook as a request would leave it.
type rehearsal struct {
	fields   client.Fields
	changed  []string
	warnings []string
}

func (r rehearsal) changes(field string, before client.Fields) bool {
	if slices.Contains(unreadable, field) {
		return slices.Contains(r.changed, field)
	}
	return string(before[field]) != string(r.fields[field])
}

// rehearse makes a dry run. The server would refuse a list that the plan has yet
// to create, so that is left out, and an event's name keeps the filter from being empty.
func (p *planner) rehearse(request client.Fields, dryRun func(client.Fields) (api.Webhook, error)) (rehearsal, error) {
	standIns, meant := client.Fields{}, client.Fields{}
	for _, field := range listFields {
		if p.newLists[request.Text(field)] {
			standIns[field], meant[field] = client.Null, request[field]
		}
	}
	if len(standIns) > 0 && string(request.OrNull("events")) == "null" {
		standIns["events"], meant["events"] = client.JSON([]string{"stand_in"}), client.Null
	}
	w, err := dryRun(request.With(standIns))
	if len(standIns) > 0 {
		w.Warnings = nil
	}
	return rehearsal{client.FieldsOf(w).With(meant), w.Changed, w.Warnings}, err
}
