package api

import (
	"context"
	"net/http"
	"strings"

	"github.com/danielgtaylor/huma/v2"

	"github.com/sorohook/sorohook/internal/store/db"
)

// caller is who made a request.
type caller struct{ tenant, token string }

type callerKey struct{}

func callerOf(ctx context.Context) caller { return ctx.Value(callerKey{}).(caller) }

func tenantOf(ctx context.Context) string { return callerOf(ctx).tenant }

// authenticate stands in front of every route that is not open, so none can forget it.
func (s *service) authenticate(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Cache-Control", "no-store")
		who, err := s.admit(r)
		if err == nil {
			// An id that the request has checked may be another tenant's after a failover.
			ctx, stop := s.DB.Fence(db.WithTenant(r.Context(), who.tenant))
			defer stop()
			next.ServeHTTP(w, r.WithContext(context.WithValue(ctx, callerKey{}, who)))
			return
		}
		problem := s.problemFor(r.Context(), err)
		switch problem.GetStatus() {
		case http.StatusUnauthorized:
			w.Header().Set("WWW-Authenticate", "Bearer")
		case http.StatusTooManyRequests:
			w.Header().Set("Retry-After", "1")
		}
		writeProblem(w, problem.GetStatus(), problem.Error())
	})
}

func (s *service) admit(r *http.Request) (caller, error) {
	scheme, token, _ := strings.Cut(r.Header.Get("Authorization"), " ")
	if token = strings.TrimSpace(token); !strings.EqualFold(scheme, "Bearer") || token == "" {
		return caller{}, huma.Error401Unauthorized("send the header Authorization: Bearer TOKEN; `sorohook token` makes a token")
	}
	claims, err := s.Gate.Check(r.Context(), token)
	if err != nil {
		return caller{}, err
	}
	if err := s.requests.take(claims.Tenant); err != nil {
		return caller{}, err
	}
	if claims.ReadOnly && r.Method != http.MethodGet && r.Method != http.MethodHead {
		return caller{}, huma.Error403Forbidden("this token has the read scope, which allows only GET")
	}
	return caller{claims.Tenant, token}, nil
}
