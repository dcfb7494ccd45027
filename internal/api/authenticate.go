package api

import (
	"context"
	"net/http"
	"strings"

	"github.com/danielgtaylor/huma/v2"

	"github.com/sorohook/sorohook/auth"
	"github.com/sorohook/sorohook/internal/store/db"
)

// caller is who made a request.
type caller struct {
	tenant, token string
	public        bool // anybody may hold the token
	readOnly      bool
}

// account is whose limits a request counts against. The public has its own, so that it cannot shut a tenant out.
func (c caller) account() string {
	if c.public {
		return c.tenant + "\x00public" // no tenant's name holds a NUL
	}
	return c.tenant
}

type callerKey struct{}

func callerOf(ctx context.Context) caller { return ctx.Value(callerKey{}).(caller) }

func tenantOf(ctx context.Context) string { return callerOf(ctx).tenant }

// authenticate stands in front of every route that is not open, so none can forget it.
func (s *service) authenticate(next http.Handler) http.Handler { return s.guard(s.admit, next) }

// guard passes on the requests that admit finds a caller for.
func (s *service) guard(admit func(*http.Request) (caller, error), next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Cache-Control", "no-store")
		who, err := admit(r)
		if err != nil {
			s.refuse(w, r, err)
			return
		}
		// An id that the request has checked may be another tenant's after a failover.
		ctx, stop := s.DB.Fence(db.WithTenant(r.Context(), who.account()))
		defer stop()
		next.ServeHTTP(w, r.WithContext(context.WithValue(ctx, callerKey{}, who)))
	})
}

func (s *service) refuse(w http.ResponseWriter, r *http.Request, err error) {
	problem := s.problemFor(r.Context(), err)
	switch problem.GetStatus() {
	case http.StatusUnauthorized:
		w.Header().Set("WWW-Authenticate", "Bearer")
	case http.StatusTooManyRequests:
		w.Header().Set("Retry-After", "1")
	}
	writeProblem(w, problem.GetStatus(), problem.Error())
}

func (s *service) admit(r *http.Request) (caller, error) {
	return s.identify(r.Context(), bearerToken(r), func(claims auth.Claims) error {
		switch {
		case claims.RPCOnly:
			return huma.Error403Forbidden("this token has the rpc scope, which allows only /rpc")
		case claims.ReadOnly && r.Method != http.MethodGet && r.Method != http.MethodHead:
			return huma.Error403Forbidden("this token has the read scope, which allows only GET")
		}
		return nil
	})
}

// bearerToken is empty if there is none.
func bearerToken(r *http.Request) string {
	scheme, token, _ := strings.Cut(r.Header.Get("Authorization"), " ")
	if !strings.EqualFold(scheme, "Bearer") {
		return ""
	}
	return strings.TrimSpace(token)
}

// identify checks a token, counts a request against its tenant, and lets checkScope refuse it.
func (s *service) identify(ctx context.Context, token string, checkScope func(auth.Claims) error) (caller, error) {
	if token == "" {
		return caller{}, huma.Error401Unauthorized("send the header Authorization: Bearer TOKEN; `sorohook token` makes a token")
	}
	claims, err := s.Gate.Check(ctx, token)
	if err != nil {
		return caller{}, err
	}
	who := caller{claims.Tenant, token, claims.RPCOnly, claims.ReadOnly}
	if err := s.requests.take(who.account(), 1); err != nil {
		return caller{}, err
	}
	return who, checkScope(claims)
}
