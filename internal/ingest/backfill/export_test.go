package backfill

const (
	MaxAhead       = maxAhead
	MatchesPerStep = matchesPerStep
)
