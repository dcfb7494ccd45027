package manifest

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/sorohook/sorohook/internal/cli/client"
)

// step is one request of a plan.
type step struct {
	change *Change
	do     func(context.Context) error
	undo   func(context.Context) error // nil if nothing can undo it
}

// withItsCreation undoes a step on something that the plan made, and that an earlier step's undo deletes.
func withItsCreation(context.Context) error { return nil }

// Apply makes the changes, and fills in their ids and secrets. If one fails after all, as when several
// together pass a limit, or if ctx ends, it undoes those before. What cannot be undone therefore comes last.
func (p *Plan) Apply(ctx context.Context) error {
	final := func(s step) bool { return s.undo == nil }
	steps := slices.Concat(
		slices.DeleteFunc(slices.Clone(p.steps), final),
		slices.DeleteFunc(slices.Clone(p.steps), func(s step) bool { return !final(s) }),
	)
	calls := context.WithoutCancel(ctx) // a request that was cut short may or may not have had its effect
	for i, s := range steps {
		if ctx.Err() != nil {
			return fmt.Errorf("interrupted; %s", rollBack(calls, steps[:i], nil))
		}
		if err := s.do(calls); err != nil {
			var unsure []string
			if problem, refused := errors.AsType[*client.Problem](err); !refused || problem.Temporary() {
				unsure = []string{s.change.title()}
			}
			return fmt.Errorf("cannot %s %s: %w; %s", s.change.Action, s.change.title(), err, rollBack(calls, steps[:i], unsure))
		}
	}
	return nil
}

// rollBack undoes steps from the last, and says how things stand. It stops at one that stays, which may depend on those before.
func rollBack(ctx context.Context, done []step, unsure []string) string {
	for len(done) > 0 && done[len(done)-1].undo != nil && done[len(done)-1].undo(ctx) == nil {
		done = done[:len(done)-1]
	}
	var changed []string
	for _, s := range done {
		changed = append(changed, s.change.title())
	}
	if changed = slices.Compact(append(changed, unsure...)); len(changed) == 0 {
		return "nothing was changed"
	}
	return "apply the file again to finish, since these may have changed: " + strings.Join(changed, ", ")
}

func (c *Change) title() string { return fmt.Sprintf("%s %q", c.Kind, c.Name) }
