package api

import (
	"net/http"
	"strings"

	"github.com/danielgtaylor/huma/v2"

	"github.com/sorohook/sorohook/auth"
	"github.com/sorohook/sorohook/internal/api/rpc"
)

func (s *service) addRPCRoutes(mux *http.ServeMux) {
	server := rpc.New(rpc.Config{DB: s.DB, Sources: s.Sources, Forward: s.RPCForward, Log: s.Log})
	handler := fromAnyOrigin(s.guard(s.admitToRPC, s.answerRPC(server)))
	mux.Handle("/rpc", handler)
	mux.Handle("/rpc/{token...}", handler)
}

// fromAnyOrigin is safe because no cookie counts: a page can use only a token that it holds.
func fromAnyOrigin(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		header := w.Header()
		header.Set("Access-Control-Allow-Origin", "*")
		header.Set("Access-Control-Expose-Headers", "Retry-After")
		switch r.Method {
		case http.MethodPost:
			next.ServeHTTP(w, r)
		case http.MethodOptions:
			header.Set("Access-Control-Allow-Methods", http.MethodPost)
			header.Set("Access-Control-Allow-Headers", "Authorization, Content-Type, *") // the star leaves out Authorization
			header.Set("Access-Control-Max-Age", "86400")
			w.WriteHeader(http.StatusNoContent)
		default:
			header.Set("Allow", "POST, OPTIONS")
			writeProblem(w, http.StatusMethodNotAllowed, "this path takes JSON-RPC, with POST")
		}
	})
}

// admitToRPC takes any token in the header. URLs end up in logs and pages, so there it takes only one that opens nothing else.
func (s *service) admitToRPC(r *http.Request) (caller, error) {
	token := strings.TrimSuffix(r.PathValue("token"), "/")
	if token == "" {
		return s.identify(r.Context(), bearerToken(r), func(auth.Claims) error { return nil })
	}
	return s.identify(r.Context(), token, func(claims auth.Claims) error {
		if !claims.RPCOnly {
			return huma.Error403Forbidden("only a token from `sorohook token --scope rpc` may stand in the path; send this one in the Authorization header")
		}
		return nil
	})
}

func (s *service) answerRPC(server *rpc.Server) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		body, ok := readBody(w, r)
		if !ok {
			return
		}
		request := rpc.Parse(body)
		if err := s.requests.take(callerOf(r.Context()).account(), request.Calls()-1); err != nil { // admission took one
			s.refuse(w, r, err)
			return
		}
		w.Header().Set("Content-Type", "application/json")
		if !request.HasAnswer() {
			w.WriteHeader(http.StatusNoContent)
		}
		if server.Answer(r.Context(), w, request) != nil {
			panic(http.ErrAbortHandler) // which breaks the connection, so that the client sees a failure
		}
	})
}

// describeRPC says little of the bodies, which Stellar RPC's own description covers.
func describeRPC(description *huma.OpenAPI) {
	message := &huma.Schema{Type: huma.TypeObject, AdditionalProperties: true}
	content := map[string]*huma.MediaType{"application/json": {
		Schema: &huma.Schema{OneOf: []*huma.Schema{message, {Type: huma.TypeArray, Items: message}}},
	}}
	withHeader := operation("POST /rpc", "callRPC", "Call getEvents as on a Stellar RPC")
	withHeader.Description = "JSON-RPC 2.0, alone or in a batch of up to 100: getEvents, getHealth, getLatestLedger and getNetwork. " +
		"With --rpc-forward, Stellar RPC's other methods go to a source."
	withHeader.RequestBody = &huma.RequestBody{Required: true, Content: content}
	withHeader.Responses = map[string]*huma.Response{
		"200":     {Description: "A result or an error for each call that has an id.", Content: content},
		"204":     {Description: "No call had an id."},
		"default": description.Paths["/status"].Get.Responses["default"],
	}
	inPath := withHeader
	inPath.Path, inPath.OperationID, inPath.Summary = "/rpc/{token}", "callRPCWithToken", "The same, for a client that cannot send a header"
	inPath.Security = []map[string][]string{{}}
	inPath.Parameters = []*huma.Param{{
		Name: "token", In: "path", Required: true, Description: "A token whose scope is rpc.", Schema: &huma.Schema{Type: huma.TypeString},
	}}
	description.AddOperation(&withHeader)
	description.AddOperation(&inPath)
}
