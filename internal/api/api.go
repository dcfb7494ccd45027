// Package api serves Sorohook's HTTP routes, and describes them as OpenAPI.
package api

import (
	"context"
	"log/slog"
	"net/http"
	"strings"

	"github.com/danielgtaylor/huma/v2"
	"github.com/danielgtaylor/huma/v2/adapters/humago"

	"github.com/sorohook/sorohook/internal/api/dashboard"
	"github.com/sorohook/sorohook/internal/deliver/endpoint"
	"github.com/sorohook/sorohook/internal/soroban/contractspec"
	"github.com/sorohook/sorohook/internal/source"
	"github.com/sorohook/sorohook/internal/store/db"
	"github.com/sorohook/sorohook/internal/store/lists"
	"github.com/sorohook/sorohook/internal/store/registry"
	"github.com/sorohook/sorohook/internal/store/revocation"
)

// Config is what the routes need.
type Config struct {
	DB       *db.DB
	Hooks    *registry.Store
	Gate     revocation.Gate
	Client   *endpoint.Client
	Sources  *source.Pool
	Catalog  *contractspec.Catalog
	Metrics  http.Handler
	Log      *slog.Logger
	Version  string
	Limits   Limits
	Stopping context.Context // streams end when it does

	RPCForward bool // /rpc passes Stellar RPC's other methods to a source
}

type service struct {
	Config
	api      huma.API
	lists    *lists.Store
	requests *rateLimits
	streams  *quota
	outbound *quota
}

// Health serves only health and metrics, which a process has in every role.
func Health(config Config) http.Handler {
	mux := healthRoutes(config)
	mux.HandleFunc("/", func(w http.ResponseWriter, _ *http.Request) {
		writeProblem(w, http.StatusNotFound, "this node does not have the api role")
	})
	return alsoUnderRest(mux)
}

// New serves everything.
func New(config Config) http.Handler {
	routes := newRouter()
	s := &service{
		Config: config, api: humago.New(routes, humaConfig(config.Version)), lists: &lists.Store{Hooks: config.Hooks},
		requests: newRateLimits(config.Limits.RequestsPerSecond, config.Limits.RequestBurst),
		streams:  newQuota(config.Limits.Streams, "open streams"),
		outbound: newQuota(config.Limits.Outbound, "tests and replay requests under way"),
	}
	s.addWebhookRoutes()
	s.addActionRoutes()
	s.addListRoutes()
	s.addDeliveryRoutes()
	s.addEventRoutes()
	s.addStatusRoute()
	s.addParseRoute()
	description := describe(s.api.OpenAPI())

	mux := healthRoutes(config)
	mux.HandleFunc("GET /openapi.json", func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Content-Type", "application/json")
		_, _ = w.Write(description)
	})
	mux.Handle("GET /{$}", dashboard.Handler())
	mux.Handle("GET /assets/", dashboard.Handler())
	s.addRPCRoutes(mux)
	mux.Handle("/", s.authenticate(tidyQuery(tidyBody(routes))))
	return alsoUnderRest(mux)
}

func alsoUnderRest(next http.Handler) http.Handler {
	stripped := http.StripPrefix("/rest", next)
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("X-Content-Type-Options", "nosniff")
		if strings.HasPrefix(r.URL.Path, "/rest/") {
			stripped.ServeHTTP(w, r)
		} else {
			next.ServeHTTP(w, r)
		}
	})
}

// operation describes a route, such as "GET /status".
func operation(route, id, summary string) huma.Operation {
	method, path, _ := strings.Cut(route, " ")
	// tidyBody has read the body by then, under its own limits.
	return huma.Operation{Method: method, Path: path, OperationID: id, Summary: summary, MaxBodyBytes: -1, BodyReadTimeout: -1}
}

func answering(status int, op huma.Operation) huma.Operation {
	op.DefaultStatus = status
	return op
}

// reply is an answer with a JSON body.
type reply[T any] struct{ Body T }

// handle adds a route that answers with JSON.
func handle[In, Out any](s *service, op huma.Operation, handler func(context.Context, *In) (Out, error)) {
	handleRaw(s, op, func(ctx context.Context, input *In) (*reply[Out], error) {
		body, err := handler(ctx, input)
		return &reply[Out]{body}, err
	})
}

func handleRaw[In, Out any](s *service, op huma.Operation, handler func(context.Context, *In) (*Out, error)) {
	huma.Register(s.api, op, func(ctx context.Context, input *In) (*Out, error) {
		output, err := handler(ctx, input)
		if err != nil {
			return nil, s.problemFor(ctx, err)
		}
		return output, nil
	})
}
