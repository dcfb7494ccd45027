package manifest

import (
	"context"
	"encoding/json"
	"fmt"
	"slices"

	"github.com/sorohook/sorohook/internal/api"
	"github.com/sorohook/sorohook/internal/cli/client"
	"github.com/sorohook/sorohook/internal/typed"
)

func (p *planner) planLists(ctx context.Context, stored []api.List) error {
	named := map[string]*api.List{}
	for _, list := range stored {
		named[list.Name] = &list
	}
	for _, e := range p.lists {
		p.newLists[e.name] = named[e.name] == nil
		if err := p.note(e, p.planList(ctx, e, named[e.name])); err != nil {
			return err
		}
	}
	return nil
}

// planList is given nil for a list that does not exist yet.
func (p *planner) planList(ctx context.Context, e entry, stored *api.List) error {
	request := client.Fields{"follow": e.fields.OrNull("follow")}
	outcome, err := p.server.PutList(ctx, e.name, request, client.DryRun)
	if err != nil {
		return err
	}
	put := func(fields client.Fields) func(context.Context) error {
		return func(ctx context.Context) error {
			_, err := p.server.PutList(ctx, e.name, fields, client.ForReal)
			return err
		}
	}
	change, before, after := &Change{Action: Update, Kind: "list", Name: e.name}, client.FieldsOf(stored), client.FieldsOf(outcome)
	var steps []step
	switch {
	case stored == nil:
		change.Action = Create
		steps = []step{{do: put(request), undo: func(ctx context.Context) error { return p.server.DeleteList(ctx, e.name) }}}
		if outcome.Follow != nil {
			change.Fields = []Difference{{Field: "follow", To: e.show("follow", after)}}
		}
	case string(before["follow"]) != string(after["follow"]):
		steps, change.Fields = []step{{do: put(request), undo: put(before.Only("follow"))}}, []Difference{e.difference("follow", before, after)}
	}
	added, removed, err := p.compareMembers(ctx, e, stored != nil)
	if len(added)+len(removed) > 0 {
		change.Fields = append(change.Fields, Difference{Field: "addresses", To: fmt.Sprintf("%d to add, %d to remove", len(added), len(removed))})
	}
	p.add(change, append(steps, p.memberSteps(e.name, added, removed)...)...)
	return err
}

// compareMembers removes nothing from a list that follows, since the file cannot know what that has found.
func (p *planner) compareMembers(ctx context.Context, e entry, exists bool) (added, removed []string, err error) {
	var wanted, held []string
	if e.fields["addresses"] == nil {
		return nil, nil, nil
	}
	if err := json.Unmarshal(e.fields["addresses"], &wanted); err != nil {
		return nil, nil, err
	}
	for i, address := range wanted {
		if _, err := typed.Member(address); err != nil {
			p.faults.add(e.source.nearest(fmt.Sprintf("addresses[%d]", i)), "addresses[%d]: %w", i, err)
		}
	}
	if exists {
		if held, _, err = p.server.Members(ctx, e.name, "", client.All); err != nil {
			return nil, nil, err
		}
	}
	if e.fields["follow"] == nil {
		removed = subtract(held, wanted)
	}
	return subtract(wanted, held), removed, nil
}

// subtract returns, once each, the texts of all that some lacks.
func subtract(all, some []string) (rest []string) {
	seen := make(map[string]bool, len(some))
	for _, text := range some {
		seen[text] = true
	}
	for _, text := range all {
		if !seen[text] {
			rest, seen[text] = append(rest, text), true
		}
	}
	return rest
}

// memberSteps removes first, to make room. Each step is one request, and so is done whole or not at all.
func (p *planner) memberSteps(name string, added, removed []string) (steps []step) {
	add := func(batch []string) func(context.Context) error {
		return func(ctx context.Context) error {
			_, err := p.server.AddMembers(ctx, name, batch)
			return err
		}
	}
	remove := func(batch []string) func(context.Context) error {
		return func(ctx context.Context) error {
			_, err := p.server.RemoveMembers(ctx, name, batch)
			return err
		}
	}
	for batch := range slices.Chunk(removed, client.MembersPerCall) {
		steps = append(steps, step{do: remove(batch), undo: add(batch)})
	}
	for batch := range slices.Chunk(added, client.MembersPerCall) {
		steps = append(steps, step{do: add(batch), undo: remove(batch)})
	}
	return steps
}

func (p *planner) pruneLists(stored []api.List) {
	if !p.prunes("lists") {
		return
	}
	for _, list := range stored {
		if _, kept := p.newLists[list.Name]; kept {
			continue
		}
		if user := p.users[list.Name]; user != "" {
			p.faults.add(p.root.child("lists"), "lists: --prune would delete %s, which %s uses; add it here", list.Name, user)
		}
		p.add(&Change{Action: Delete, Kind: "list", Name: list.Name, Fields: []Difference{{Field: "addresses", To: fmt.Sprint(list.Size, " to remove")}}},
			step{do: func(ctx context.Context) error { return p.server.DeleteList(ctx, list.Name) }})
	}
}
