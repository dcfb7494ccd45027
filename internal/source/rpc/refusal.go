package rpc

import (
	"context"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"

	"github.com/sorohook/sorohook/internal/source/backend"
)

// Stellar RPC gives these facts only in the wording of its errors.
var (
	rangeRefusal = regexp.MustCompile(`oldest ledger: (\d+) and the latest ledger: (\d+)`)
	limitRefusal = regexp.MustCompile(`limit must not exceed (\d+)`)
	// One that falls back on a lake may claim every ledger. These words tell a
	// ledger that the lake lacks from a lake that is down.
	missingRefusal = regexp.MustCompile(`(?i)\b(ledgers?|objects?|files?)\b[^:]*\b(missing|not found|not exist|outside datastore range)|no such (file|key)|NoSuchKey`)
)

// explain turns a failed getLedgers into an *AbsentError, if the RPC does lack the ledger.
func (c *Client) explain(ctx context.Context, sequence uint32, failure error) error {
	failure = fmt.Errorf("getLedgers: %w", failure)
	held, denied := claimIn(failure)
	unclear := !denied && hasCode(failure, codeInvalidRequest, codeInvalidParams)
	if !denied && !unclear || errors.Is(failure, backend.ErrThrottled) {
		return failure
	}
	if held.Latest == 0 {
		var err error
		if held, err = c.health(ctx); err != nil {
			return fmt.Errorf("%w; then %w", failure, err)
		}
	}
	if held.Oldest > held.Latest {
		return failure
	}
	if held.Contains(sequence) || saysMissing(failure) {
		// It denies a ledger that it claims. Unless it gives a later one, that is an outage.
		if unclear || sequence >= held.Latest {
			return failure
		}
		if _, err := c.getHeader(ctx, held.Latest); err != nil {
			return failure
		}
		// As a hole, it becomes a gap only if it lasts.
		held.Oldest = min(held.Oldest, sequence)
	}
	return &backend.AbsentError{Sequence: sequence, Held: held}
}

// claimIn reports whether an answer denies having a ledger, with what it claims to hold, if it says.
func claimIn(failure error) (held backend.Span, denied bool) {
	if empty, ok := errors.AsType[*emptyPageError](failure); ok {
		return empty.held, true
	}
	if ends := numbersIn(failure, rangeRefusal); ends != nil {
		return backend.Span{Oldest: ends[0], Latest: ends[1]}, true
	}
	return backend.Span{}, saysMissing(failure)
}

func saysMissing(failure error) bool {
	refusal, ok := errors.AsType[*callError](failure)
	return ok && missingRefusal.MatchString(refusal.Message)
}

func hasCode(failure error, codes ...int) bool {
	refusal, ok := errors.AsType[*callError](failure)
	return ok && slices.Contains(codes, refusal.Code)
}

// statedLimit returns the largest page that a refusal allows, or 0 if it does not say.
func statedLimit(failure error) uint32 {
	if limit := numbersIn(failure, limitRefusal); limit != nil {
		return limit[0]
	}
	return 0
}

// numbersIn returns the groups of a pattern in a refusal, or nil if it does not fit.
func numbersIn(failure error, pattern *regexp.Regexp) (numbers []uint32) {
	refusal, ok := errors.AsType[*callError](failure)
	if !ok {
		return nil
	}
	match := pattern.FindStringSubmatch(refusal.Message)
	for i := 1; i < len(match); i++ {
		number, err := strconv.ParseUint(match[i], 10, 32)
		if err != nil {
			return nil
		}
		numbers = append(numbers, uint32(number))
	}
	return numbers
}
