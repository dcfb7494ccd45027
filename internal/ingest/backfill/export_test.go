package backfill

import "context"

const (
	MaxAhead       = maxAhead
	MatchesPerStep = matchesPerStep
)

// Turns returns those that Run would give now, for a test to take when it likes. Each reports whether it got anywhere.
func (r Runner) Turns(ctx context.Context) (turns []func() bool, err error) {
	running, err := runningJobs(ctx, r.Hooks)
	groups, _ := ready(running, map[jobKey]schedule{})
	for _, group := range groups {
		turns = append(turns, func() (advanced bool) {
			r.turn(ctx, group)
			for _, j := range group {
				advanced = advanced || j.advanced
			}
			return advanced
		})
	}
	return turns, err
}
