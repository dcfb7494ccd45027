package rpc

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/sorohook/sorohook/internal/source/backend"
)

// ReadPage implements [backend.Backend].
func (c *Client) ReadPage(ctx context.Context, from, to uint32, yield func(raw []byte) bool) (uint32, error) {
	if err := c.checkClosed(ctx, from); err != nil {
		return 0, err
	}
	count := min(c.pageSize.at(from), to-from+1)
	latest, err := c.getLedgers(ctx, from, count, yield)
	if err == nil {
		if latest >= from+count-1 { // A page that ends at the tip proves nothing.
			c.pageSize.served(count)
		}
		return latest, nil
	}
	if limit := statedLimit(err); 0 < limit && limit < count {
		c.pageSize.limitTo(limit)
		return c.ReadPage(ctx, from, to, yield)
	}
	if count > 1 && saysMissing(err) { // That may be any ledger of the page.
		c.pageSize.failed(count)
		return c.ReadPage(ctx, from, from, yield)
	}
	err = c.explain(ctx, from, err)
	if backend.Absence(err) == nil && !errors.Is(err, backend.ErrThrottled) && ctx.Err() == nil {
		c.pageSize.failed(count)
	}
	return 0, err
}

// getLedgers yields at most count ledgers, whatever the RPC sends.
func (c *Client) getLedgers(ctx context.Context, from, count uint32, yield func(raw []byte) bool) (latest uint32, err error) {
	body, err := post(ctx, c, "getLedgers", params{StartLedger: from, Pagination: pagination{count}})
	if err != nil {
		return 0, err
	}
	defer body.Close()
	answer := openEnvelope(body)
	defer answer.close()

	var received uint32
	for ; ; received++ {
		found, err := answer.seekLedger()
		if err != nil {
			return 0, err
		}
		if !found {
			break
		}
		if received == count {
			return 0, nil
		}
		raw, err := answer.readLedger(from + received)
		if err != nil {
			return 0, err
		}
		if c.pageSize.weigh(from+received, len(raw)); !yield(raw) {
			return 0, nil
		}
		body.Progressed()
	}
	if received == 0 {
		return 0, c.whyEmpty(answer)
	}
	held, err := parseAnswer[heldLedgers](c.server, answer.skeleton)
	if err != nil {
		// Not wrapped: after ledgers, it must not pass for a refusal of the first.
		return 0, errors.New(err.Error())
	}
	seconds, _ := held.LatestCloseTime.Int64()
	c.tip.reached(held.Latest, time.Unix(seconds, 0))
	return held.Latest, nil
}

// Header implements [backend.Backend].
func (c *Client) Header(ctx context.Context, sequence uint32) (backend.Header, error) {
	if err := c.checkClosed(ctx, sequence); err != nil {
		return backend.Header{}, err
	}
	header, err := c.getHeader(ctx, sequence)
	if err != nil {
		return backend.Header{}, c.explain(ctx, sequence, err)
	}
	c.tip.reached(sequence, header.ClosedAt)
	return header, nil
}

// getHeader hangs up early, since no method gives a header without its whole ledger.
func (c *Client) getHeader(ctx context.Context, sequence uint32) (backend.Header, error) {
	body, err := post(ctx, c, "getLedgers", params{StartLedger: sequence, Pagination: pagination{1}})
	if err != nil {
		return backend.Header{}, err
	}
	defer body.Close()
	answer := openEnvelope(body)
	defer answer.close()

	if found, err := answer.seekLedger(); err != nil {
		return backend.Header{}, err
	} else if !found {
		return backend.Header{}, c.whyEmpty(answer)
	}
	start, err := answer.readStart(sequence)
	if err != nil {
		return backend.Header{}, err
	}
	return backend.ParseHeader(start, sequence)
}

// whyEmpty returns the error of an answer that has no ledgers.
func (c *Client) whyEmpty(answer *envelope) error {
	held, err := parseAnswer[heldLedgers](c.server, answer.skeleton)
	if err != nil {
		return err
	}
	return &emptyPageError{held.span()}
}

type emptyPageError struct{ held backend.Span }

func (e *emptyPageError) Error() string {
	return fmt.Sprintf("the answer has no ledgers, though it names %d to %d", e.held.Oldest, e.held.Latest)
}
