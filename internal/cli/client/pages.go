package client

import (
	"context"
	"encoding/json"
	"fmt"
	"math"
	"net/url"
	"strconv"
)

// All is the limit that reads a list to its end.
const All = math.MaxInt

const maxPage = 100

// pages reads as many pages of a list as a limit takes, and reports whether there are more. key names a page's items.
func pages[Item any](ctx context.Context, c *Client, path, key string, query url.Values, limit int) (items []Item, more bool, err error) {
	items = []Item{}
	for len(items) < limit {
		query.Set("limit", strconv.Itoa(min(limit-len(items), maxPage)))
		page, err := get[Fields](ctx, c, path, query)
		if err != nil {
			return nil, false, err
		}
		var found []Item
		if err := json.Unmarshal(page[key], &found); err != nil {
			return nil, false, fmt.Errorf("read the server's %s: %w", key, err)
		}
		if items = append(items, found...); page.Text("next_cursor") == "" {
			return items, false, nil
		}
		query.Set("cursor", page.Text("next_cursor"))
	}
	return items, true, nil
}
