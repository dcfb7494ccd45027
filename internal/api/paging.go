package api

import (
	"strconv"

	"github.com/sorohook/sorohook/internal/store/db"
	"github.com/sorohook/sorohook/internal/store/registry"
)

// PageQuery asks for a part of a list.
type PageQuery struct {
	Limit  int    `query:"limit" minimum:"1" maximum:"100" default:"50"`
	Cursor string `query:"cursor" doc:"The next_cursor of the page before."`
	Offset int    `query:"offset" minimum:"0" maximum:"1000000" doc:"Items to pass over, in place of a cursor."`
}

// PageInfo says where a page stands in its list.
type PageInfo struct {
	Total      int     `json:"total" doc:"It stops at 100,000."`
	HasMore    bool    `json:"has_more"`
	NextCursor *string `json:"next_cursor"`
}

// page asks for one item more than the limit, which shows whether there are more.
func (q PageQuery) page() (db.Page, error) {
	page := db.Page{Offset: q.Offset, Limit: q.Limit + 1}
	if q.Cursor == "" {
		return page, nil
	}
	if q.Offset != 0 {
		return page, registry.Invalid("cursor", "give it or offset, not both")
	}
	var err error
	if page.After, err = strconv.ParseInt(q.Cursor, 10, 64); err != nil || page.After <= 0 {
		return page, registry.Invalid("cursor", "it is not the next_cursor of a page")
	}
	return page, nil
}

// showPage trims what was read to the limit, and shows each item.
func showPage[Item, View any](q PageQuery, items []Item, total int, show func(Item) (id int64, view View)) ([]View, PageInfo) {
	info := PageInfo{Total: total, HasMore: len(items) > q.Limit}
	views := make([]View, min(len(items), q.Limit))
	var last int64
	for i := range views {
		last, views[i] = show(items[i])
	}
	if info.HasMore {
		info.NextCursor = new(strconv.FormatInt(last, 10))
	}
	return views, info
}
