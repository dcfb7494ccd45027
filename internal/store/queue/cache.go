package queue

import (
	"context"
	"strconv"
	"sync"

	"github.com/hashicorp/golang-lru/v2/simplelru"
	"golang.org/x/sync/singleflight"

	"github.com/sorohook/sorohook/internal/store/db"
)

const (
	maxCachedBytes   = 16 << 20
	maxCachedParcels = 4096
)

// parcelCache keeps the parcels that were last read, since many webhooks read each, a page at a time.
type parcelCache struct {
	mu      sync.Mutex
	recent  *simplelru.LRU[int64, *parcel]
	bytes   int
	loading singleflight.Group
}

func newParcelCache() *parcelCache {
	c := new(parcelCache)
	c.recent, _ = simplelru.NewLRU(maxCachedParcels, func(_ int64, p *parcel) { c.bytes -= p.size }) // fails only for a size of 0
	return c
}

func (c *parcelCache) get(id int64) *parcel {
	c.mu.Lock()
	defer c.mu.Unlock()
	p, _ := c.recent.Get(id)
	return p
}

func (c *parcelCache) load(ctx context.Context, database db.Reader, id int64) (*parcel, error) {
	loaded, err, _ := c.loading.Do(strconv.FormatInt(id, 10), func() (any, error) {
		if p := c.get(id); p != nil {
			return p, nil
		}
		p, err := loadParcel(context.WithoutCancel(ctx), database, id) // others may be waiting for it
		if err == nil {
			c.add(id, p)
		}
		return p, err
	})
	return loaded.(*parcel), err
}

func (c *parcelCache) add(id int64, p *parcel) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.recent.Add(id, p)
	for c.bytes += p.size; c.bytes > maxCachedBytes; {
		c.recent.RemoveOldest()
	}
}
