package rpc

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
)

// heldBytes is how much of an answer is held back. Until it is sent, an error can still take a result's place.
const heldBytes = 1 << 20

var errClientGone = errors.New("the client has gone")

// output sends an answer in parts, since a batch of large pages could fill memory.
type output struct {
	w    io.Writer
	text []byte // not sent yet
	sent int
}

func (o *output) write(parts ...string) {
	for _, part := range parts {
		o.text = append(o.text, part...)
	}
}

func (o *output) encode(value any) error {
	text, err := json.Marshal(value)
	o.text = append(o.text, text...)
	return err
}

func (o *output) position() int { return o.sent + len(o.text) }

// takeBack drops what was written from a position on, unless some of it has been sent.
func (o *output) takeBack(position int) bool {
	if position < o.sent {
		return false
	}
	o.text = o.text[:position-o.sent]
	return true
}

func (o *output) flushIfFull() error {
	if len(o.text) < heldBytes {
		return nil
	}
	return o.flush()
}

// finish writes a whole result. A large one is sent as it is, so that no copy waits on a slow client.
func (o *output) finish(result []byte) error {
	if len(o.text)+len(result) < heldBytes {
		o.text = append(o.text, result...)
		return nil
	}
	if err := o.flush(); err != nil {
		return err
	}
	return o.send(result)
}

func (o *output) flush() error {
	text := o.text
	o.text = text[:0]
	return o.send(text)
}

func (o *output) send(text []byte) error {
	if len(text) == 0 {
		return nil
	}
	o.sent += len(text)
	if _, err := o.w.Write(text); err != nil {
		return fmt.Errorf("%w: %w", errClientGone, err)
	}
	return nil
}
