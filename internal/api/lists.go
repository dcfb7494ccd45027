package api

import (
	"context"
	"errors"
	"net/http"
	"time"

	"github.com/sorohook/sorohook/internal/store/chain"
	"github.com/sorohook/sorohook/internal/store/lists"
	"github.com/sorohook/sorohook/internal/store/registry"
)

func (s *service) addListRoutes() {
	handle(s, operation("PUT /lists/{name}", "putList", "Create a list, or set what it follows"), s.putList)
	handle(s, operation("GET /lists", "listLists", "List the lists, a page at a time"), s.listLists)
	handle(s, operation("GET /lists/{name}", "getList", "Read a list"), s.getList)
	handleRaw(s, answering(http.StatusNoContent, operation("DELETE /lists/{name}", "deleteList", "Delete a list that no webhook uses")), s.deleteList)
	handle(s, operation("POST /lists/{name}/add", "addAddresses", "Add addresses to a list"), s.addAddresses)
	handle(s, operation("POST /lists/{name}/remove", "removeAddresses", "Take addresses off a list"), s.removeAddresses)
	handle(s, operation("GET /lists/{name}/addresses", "listAddresses", "Read a list's members, a page at a time"), s.listAddresses)
}

// ByName names a list in a path.
type ByName struct {
	Name string `path:"name" doc:"1 to 64 letters, digits, hyphens and underscores."`
}

// List is a list as it reads back.
type List struct {
	Name      string        `json:"name"`
	Size      int           `json:"size"`
	Follow    *Follow       `json:"follow"`
	Backfill  *ListBackfill `json:"backfill"`
	CreatedAt time.Time     `json:"created_at"`
}

// ListBackfill is a list's way through past ledgers, for which its webhooks wait.
type ListBackfill struct {
	Status     string `json:"status" enum:"running,done"`
	FromLedger uint32 `json:"from_ledger"`
	ToLedger   uint32 `json:"to_ledger"`
	NextLedger uint32 `json:"next_ledger" doc:"The first ledger that it has not yet been through."`
	Error      string `json:"error,omitempty" doc:"Why it is waiting."`
}

func showList(l lists.List) *List {
	view := &List{Name: l.Name, Size: l.Size, Follow: showFollow(l.Follow), CreatedAt: l.CreatedAt.UTC()}
	if l.FromLedger != 0 {
		view.Backfill = &ListBackfill{Status: "done", FromLedger: l.FromLedger, ToLedger: l.ToLedger, NextLedger: l.NextLedger, Error: l.Error}
	}
	if l.Filling {
		view.Backfill.Status, view.Backfill.ToLedger = "running", l.Cursor
	}
	return view
}

// ListSettings is the body that creates or changes a list.
type ListSettings struct {
	Follow optional[NewFollow] `json:"follow,omitzero" doc:"It stays if left out, and goes with null."`
}

type putListRequest struct {
	ByName
	DryRun
	Body *ListSettings
}

func (s *service) putList(ctx context.Context, in *putListRequest) (*List, error) {
	draft := lists.Draft{Tenant: tenantOf(ctx), Name: in.Name, DryRun: in.DryRun.DryRun}
	if in.Body.Follow.given {
		stored, err := lists.Get(ctx, s.DB, draft.Tenant, draft.Name)
		if err != nil && !errors.Is(err, lists.ErrNotFound) {
			return nil, err
		}
		follow, err := s.checkFollow(ctx, in.Body.Follow, stored.Follow)
		if err != nil {
			return nil, err
		}
		draft.Follow = &follow
	}
	list, err := s.lists.Put(ctx, draft)
	return showList(list), err
}

func (s *service) checkFollow(ctx context.Context, given optional[NewFollow], stored lists.Follow) (follow lists.Follow, err error) {
	if given.null {
		return follow, nil
	}
	head, err := chain.Read(ctx, s.DB)
	if err != nil {
		return follow, err
	}
	// Sending the same follow again must work after its history has gone.
	if follow, err = given.value.canonical(head.Passphrase); err != nil || follow.Equal(stored) {
		return follow, err
	}
	return follow, within("follow", s.checkStartLedger(ctx, follow.StartLedger))
}

// within says that the field of a refusal lies in an object.
func within(object string, err error) error {
	if invalid, ok := errors.AsType[*registry.FieldError](err); ok {
		return &registry.FieldError{Field: object + "." + invalid.Field, Err: invalid.Err}
	}
	return err
}

func (s *service) getList(ctx context.Context, in *ByName) (*List, error) {
	list, err := lists.Get(ctx, s.DB, tenantOf(ctx), in.Name)
	return showList(list), err
}

func (s *service) deleteList(ctx context.Context, in *ByName) (*struct{}, error) {
	return nil, s.lists.Delete(ctx, tenantOf(ctx), in.Name)
}

// ListPage is a page of lists, oldest first.
type ListPage struct {
	Lists []*List `json:"lists" nullable:"false"`
	PageInfo
}

func (s *service) listLists(ctx context.Context, in *PageQuery) (answer ListPage, err error) {
	page, err := in.page()
	if err != nil {
		return answer, err
	}
	found, total, err := lists.Page(ctx, s.DB, tenantOf(ctx), page)
	answer.Lists, answer.PageInfo = showPage(*in, found, total, func(l lists.List) (int64, *List) { return l.ID, showList(l) })
	return answer, err
}
