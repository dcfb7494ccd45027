package backend

import (
	"context"
	"slices"
)

// Search finds where a run of ledgers or batches ends, by asking whether single ones are present.
type Search func(ctx context.Context, n int64) (present bool, err error)

// Farthest returns the last that is present on the way from one that is to a
// bound, which is excluded. Starting with the longest step takes it past holes.
func (has Search) Farthest(ctx context.Context, from, bound int64) (int64, error) {
	for _, n := range slices.Backward(Gallop(from, bound)) {
		present, err := has(ctx, n)
		if err != nil {
			return 0, err
		}
		if present {
			return has.Bisect(ctx, n, bound)
		}
		bound = n
	}
	return from, nil
}

// Nearest returns the first that is present on the way from one that is not to a
// bound, which is included. Its steps grow, so it can pass over a short run.
func (has Search) Nearest(ctx context.Context, absent, bound int64) (n int64, found bool, err error) {
	if n, found, err = has.First(ctx, append(Gallop(absent, bound), bound)); !found {
		return 0, false, err
	}
	n, err = has.Bisect(ctx, n, absent)
	return n, err == nil, err
}

// Bisect returns the last that is present on the way from one that is to one that is not.
func (has Search) Bisect(ctx context.Context, present, absent int64) (int64, error) {
	for max(present-absent, absent-present) > 1 {
		middle := (present + absent) / 2
		found, err := has(ctx, middle)
		if err != nil {
			return 0, err
		}
		if found {
			present = middle
		} else {
			absent = middle
		}
	}
	return present, nil
}

// First returns the first of some guesses that is present.
func (has Search) First(ctx context.Context, guesses []int64) (n int64, found bool, err error) {
	for _, n := range guesses {
		if found, err := has(ctx, n); found || err != nil {
			return n, found, err
		}
	}
	return 0, false, nil
}

// Gallop returns the points 1, 2, 4… steps on the way from one number to
// another, both excluded.
func Gallop(from, bound int64) (points []int64) {
	direction := int64(1)
	if bound < from {
		direction = -1
	}
	for step := int64(1); step < (bound-from)*direction; step *= 2 {
		points = append(points, from+step*direction)
	}
	return points
}
