package api

import (
	"cmp"
	"context"
	"encoding/json"
	"net/http"
	"reflect"

	"github.com/danielgtaylor/huma/v2"

	"github.com/sorohook/sorohook/internal/store/db"
	"github.com/sorohook/sorohook/internal/store/queue"
	"github.com/sorohook/sorohook/internal/store/registry"
)

func (s *service) addWebhookRoutes() {
	handleRaw(s, operation("POST /webhooks/new", "newWebhook", "Create a webhook, as Mercury does"), s.createWebhook)
	handleRaw(s, answering(http.StatusCreated, operation("POST /webhooks", "createWebhook", "Create a webhook")), s.createWebhook)
	handle(s, operation("GET /webhooks", "listWebhooks", "List webhooks, a page at a time"), s.listWebhooks)
	handleRaw(s, operation("GET /webhooks/{id}", "getWebhook", "Read a webhook"), s.readWebhook)
	handleRaw(s, operation("PATCH /webhooks/{id}", "updateWebhook", "Change the fields given"), s.updateWebhook)
	handleRaw(s, operation("PUT /webhooks/{id}", "putWebhook", "Change the fields given, as PATCH does"), s.updateWebhook)
	handleRaw(s, operation("DELETE /webhooks/{id}", "deleteWebhook", "Delete a webhook, its queue and its history"), s.deleteWebhook)

	all := operation("GET /webhooks/list", "listAllWebhooks", "List all webhooks, as Mercury does")
	array := &huma.Schema{Type: huma.TypeArray, Items: s.api.OpenAPI().Components.Schemas.Schema(reflect.TypeFor[Webhook](), true, "")}
	all.Responses = map[string]*huma.Response{"200": {Content: map[string]*huma.MediaType{"application/json": {Schema: array}}}}
	handleRaw(s, all, s.listAllWebhooks)
}

// ByID names an object in a path.
type ByID struct {
	ID int64 `path:"id"`
}

// withBody is a request about one object, whose body may be left out.
type withBody[T any] struct {
	ByID
	Body *T // never nil, since tidyBody fills in an empty one
}

type createRequest struct {
	DryRun
	Body NewWebhook
}

func (s *service) createWebhook(ctx context.Context, in *createRequest) (*tagged[*Created], error) {
	draft := registry.Draft{ContractIDs: in.Body.ContractIDs, StartLedger: in.Body.StartLedger, DryRun: in.DryRun.DryRun}
	draft.Tenant, draft.Status, draft.Settings = tenantOf(ctx), registry.Active, registry.DefaultSettings()
	draft.Endpoint = in.Body.Endpoint
	if in.Body.Verify {
		draft.Status = registry.PendingVerification
	}
	if err := in.Body.applyTo(&draft.Webhook); err != nil {
		return nil, err
	}
	if err := s.checkStartLedger(ctx, draft.StartLedger); err != nil {
		return nil, err
	}
	created, err := s.Hooks.Create(ctx, draft)
	if err != nil {
		return nil, err
	}
	answer := &Created{Secret: created[0].Secret}
	if draft.ContractIDs == nil {
		answer.Webhook = showWebhook(created[0])
		answer.Warnings = s.warnings(ctx, created[0])
		return &tagged[*Created]{in.etagOf(created[0]), answer}, nil
	}
	for _, w := range created {
		answer.IDs = append(answer.IDs, w.ID)
	}
	return &tagged[*Created]{Body: answer}, nil
}

func (s *service) readWebhook(ctx context.Context, in *ByID) (*tagged[*Webhook], error) {
	w, err := s.Hooks.Get(ctx, tenantOf(ctx), in.ID)
	if err != nil {
		return nil, err
	}
	view := showToCaller(ctx, w)
	view.Queue, err = s.showQueue(ctx, w.ID)
	return &tagged[*Webhook]{etagOf(w), view}, err
}

func (s *service) getWebhook(ctx context.Context, in *ByID) (*Webhook, error) {
	read, err := s.readWebhook(ctx, in)
	if err != nil {
		return nil, err
	}
	return read.Body, nil
}

type updateRequest struct {
	ByID
	DryRun
	IfMatch
	Body *WebhookChanges // never nil, since tidyBody fills in an empty one
}

func (s *service) updateWebhook(ctx context.Context, in *updateRequest) (_ *tagged[*Webhook], err error) {
	edit := func(w *registry.Webhook) error { return cmp.Or(in.check(w), in.Body.applyTo(w)) }
	var w *registry.Webhook
	var changed []string
	if in.DryRun.DryRun {
		w, changed, err = s.tryUpdate(ctx, in.ID, edit)
	} else {
		w, err = s.update(ctx, in.ID, edit)
	}
	if err != nil {
		return nil, err
	}
	view := showToCaller(ctx, w)
	view.Changed, view.Warnings = changed, s.warnings(ctx, w)
	return &tagged[*Webhook]{in.etagOf(w), view}, nil
}

// update changes a webhook, and then brings forward the retries that the change has
// left waiting too long. There may be many, so they are no part of its transaction.
func (s *service) update(ctx context.Context, id int64, edit func(*registry.Webhook) error) (*registry.Webhook, error) {
	var before registry.Webhook
	w, err := s.Hooks.Update(ctx, tenantOf(ctx), id, func(w *registry.Webhook) error {
		before = *w
		return edit(w)
	})
	if err != nil {
		return nil, err
	}
	if by := w.RetriesDueBy(&before); by != db.Forever {
		// Repeating the call would change nothing, so a client that hangs up must not stop this.
		err = queue.Hurry(context.WithoutCancel(ctx), s.DB, id, by)
	}
	return w, err
}

type deleteRequest struct {
	ByID
	IfMatch
}

func (s *service) deleteWebhook(ctx context.Context, in *deleteRequest) (*struct{}, error) {
	return nil, s.Hooks.Delete(ctx, tenantOf(ctx), in.ID, in.check)
}

// WebhookPage is a page of webhooks, oldest first.
type WebhookPage struct {
	Webhooks []*Webhook `json:"webhooks" nullable:"false"`
	PageInfo
}

type webhookQuery struct {
	PageQuery
	Status registry.Status `query:"status" enum:"active,inactive,pending_verification,failed"`
	Name   string          `query:"name" doc:"Exactly this name."`
}

func (s *service) listWebhooks(ctx context.Context, in *webhookQuery) (answer WebhookPage, err error) {
	page, err := in.page()
	if err != nil {
		return answer, err
	}
	selection := registry.Selection{Tenant: tenantOf(ctx), Status: in.Status, Name: in.Name}
	list, err := s.Hooks.List(ctx, selection, page)
	if err != nil {
		return answer, err
	}
	total, err := s.Hooks.Count(ctx, selection)
	answer.Webhooks, answer.PageInfo = showPage(in.PageQuery, list, total, func(w *registry.Webhook) (int64, *Webhook) { return w.ID, showToCaller(ctx, w) })
	return answer, err
}

// listAllWebhooks writes its array a page at a time, since a tenant may have hundreds of thousands.
func (s *service) listAllWebhooks(ctx context.Context, _ *struct{}) (*huma.StreamResponse, error) {
	selection, page := registry.Selection{Tenant: tenantOf(ctx)}, db.Page{Limit: 100}
	list, err := s.Hooks.List(ctx, selection, page)
	return &huma.StreamResponse{Body: func(response huma.Context) {
		response.SetHeader("Content-Type", "application/json")
		out, text := s.newSlowWriter(response), []byte("[")
		for len(list) > 0 {
			for _, w := range list {
				if page.After != 0 {
					text = append(text, ',')
				}
				shown, _ := json.Marshal(showToCaller(ctx, w)) // it was parsed from JSON
				text, page.After = append(text, shown...), w.ID
			}
			if out.write(text) != nil {
				return
			}
			if list, err = s.Hooks.List(ctx, selection, page); err != nil {
				s.logFault(ctx, err)
				panic(http.ErrAbortHandler) // a short list must not pass for a whole one
			}
			text = text[:0]
		}
		_ = out.write(append(text, "]\n"...))
	}}, err
}
