package client

import (
	"context"
	"net/http"
	"net/url"

	"github.com/sorohook/sorohook/internal/api"
)

// MembersPerCall is the most addresses that one call may add or remove.
const MembersPerCall = 10_000

// listPath takes a name that has been checked, since one such as .. would lead to another route.
func listPath(name string) string { return "/lists/" + name }

// PutList creates a list, or sets what it follows.
func (c *Client) PutList(ctx context.Context, name string, fields Fields, mode Mode) (api.List, error) {
	return exchange[api.List](ctx, c, call{method: http.MethodPut, path: listPath(name), query: mode.query(), body: JSON(fields)})
}

// Lists returns all the lists, oldest first.
func (c *Client) Lists(ctx context.Context) ([]api.List, error) {
	all, _, err := pages[api.List](ctx, c, "/lists", "lists", url.Values{}, All)
	return all, err
}

// List returns one list.
func (c *Client) List(ctx context.Context, name string) (api.List, error) {
	return get[api.List](ctx, c, listPath(name), nil)
}

// DeleteList deletes a list that no webhook uses.
func (c *Client) DeleteList(ctx context.Context, name string) error {
	_, err := exchange[struct{}](ctx, c, call{method: http.MethodDelete, path: listPath(name)})
	return err
}

// AddMembers adds all the addresses or none.
func (c *Client) AddMembers(ctx context.Context, name string, addresses []string) (api.Added, error) {
	return post[api.Added](ctx, c, listPath(name)+"/add", api.Addresses{Addresses: addresses})
}

// RemoveMembers removes all the addresses or none.
func (c *Client) RemoveMembers(ctx context.Context, name string, addresses []string) (api.Removed, error) {
	return post[api.Removed](ctx, c, listPath(name)+"/remove", api.Addresses{Addresses: addresses})
}

// Members returns a list's members, or only the one given, and whether there are more.
func (c *Client) Members(ctx context.Context, name, only string, limit int) (addresses []string, more bool, err error) {
	query := url.Values{}
	if only != "" {
		query.Set("address", only)
	}
	return pages[string](ctx, c, listPath(name)+"/addresses", "addresses", query, limit)
}
