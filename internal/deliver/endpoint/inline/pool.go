package inline

import (
	"container/list"
	"slices"
	"sync"
	"time"
)

// pool keeps idle connections. One host may have them all, and the one that has been idle longest gives way.
type pool struct {
	limit    int
	lifetime time.Duration

	mu     sync.Mutex
	all    list.List                // of *connection, oldest first
	byHost map[string][]*connection // likewise
}

// take returns a host's newest connection that is still good, so that those not needed expire.
func (p *pool) take(host string) (c *connection, found bool) {
	for c = p.pop(host); c != nil; c = p.pop(host) {
		if c.isSilent() {
			return c, true
		}
		c.close()
	}
	return nil, false
}

func (p *pool) pop(host string) *connection {
	p.mu.Lock()
	defer p.mu.Unlock()
	idle := p.byHost[host]
	if len(idle) == 0 {
		return nil
	}
	newest := idle[len(idle)-1]
	p.remove(newest, len(idle)-1)
	return newest
}

func (p *pool) put(c *connection) {
	p.mu.Lock()
	defer p.mu.Unlock()
	c.place, p.byHost[c.host] = p.all.PushBack(c), append(p.byHost[c.host], c)
	if c.expiry == nil {
		c.expiry = time.AfterFunc(p.lifetime, func() { p.expire(c) })
	} else {
		c.expiry.Reset(p.lifetime)
	}
	if p.all.Len() > p.limit {
		p.discard(p.all.Front().Value.(*connection))
	}
}

func (p *pool) expire(c *connection) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if c.place != nil {
		p.discard(c)
	}
}

func (p *pool) closeAll() {
	p.mu.Lock()
	defer p.mu.Unlock()
	for p.all.Len() > 0 {
		p.discard(p.all.Front().Value.(*connection))
	}
}

func (p *pool) discard(c *connection) {
	p.remove(c, slices.Index(p.byHost[c.host], c))
	c.close()
}

// remove takes a connection's index among its host's.
func (p *pool) remove(c *connection, index int) {
	c.expiry.Stop()
	p.all.Remove(c.place)
	c.place = nil
	if rest := slices.Delete(p.byHost[c.host], index, index+1); len(rest) > 0 {
		p.byHost[c.host] = rest
	} else {
		delete(p.byHost, c.host)
	}
}
