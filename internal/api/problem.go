package api

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"net/http"
	"regexp"
	"slices"
	"strings"

	"github.com/danielgtaylor/huma/v2"

	"github.com/sorohook/sorohook/internal/store/db"
	"github.com/sorohook/sorohook/internal/store/lists"
	"github.com/sorohook/sorohook/internal/store/queue"
	"github.com/sorohook/sorohook/internal/store/registry"
	"github.com/sorohook/sorohook/internal/store/revocation"
)

// maxFieldErrors bounds an answer, since a list may be wrong in thousands of places.
const maxFieldErrors = 10

// problemFor decides what a client is told of an error. The cause of a fault of ours goes only to the log.
func (s *service) problemFor(ctx context.Context, err error) huma.StatusError {
	if problem, ok := errors.AsType[huma.StatusError](err); ok {
		return problem
	}
	if invalid, ok := errors.AsType[*registry.FieldError](err); ok {
		return huma.Error422UnprocessableEntity("", &huma.ErrorDetail{Location: invalid.Field, Message: invalid.Err.Error()})
	}
	switch {
	case errors.Is(err, revocation.ErrDenied):
		return huma.Error401Unauthorized(err.Error())
	case errors.Is(err, registry.ErrNotFound):
		return huma.Error404NotFound(registry.ErrNotFound.Error())
	case errors.Is(err, lists.ErrNotFound):
		return huma.Error404NotFound(lists.ErrNotFound.Error())
	case errors.Is(err, lists.ErrInUse):
		return huma.Error409Conflict(err.Error())
	case errors.Is(err, queue.ErrNotFound):
		return huma.Error404NotFound(queue.ErrNotFound.Error())
	case errors.Is(err, queue.ErrNotRetryable):
		return huma.Error409Conflict(queue.ErrNotRetryable.Error())
	}
	s.logFault(ctx, err)
	if db.Failed(err) {
		return huma.Error503ServiceUnavailable("the database is not available; try again")
	}
	return huma.Error500InternalServerError("the server's log has the cause")
}

// logFault passes over errors that came of the client going away.
func (s *service) logFault(ctx context.Context, err error) {
	if ctx.Err() == nil {
		s.Log.Error("cannot answer a request", "error", err)
	}
}

// nameTheFields puts each field and its fault in a problem's detail. It drops
// the values, which could be secrets, or a megabyte long.
func nameTheFields(_ huma.Context, _ string, body any) (any, error) {
	problem, ok := body.(*huma.ErrorModel)
	if !ok || len(problem.Errors) == 0 {
		return body, nil
	}
	problem.Errors = problem.Errors[:min(len(problem.Errors), maxFieldErrors)]
	faults := make([]string, len(problem.Errors))
	for i, fault := range problem.Errors {
		reword(fault)
		fault.Value, faults[i] = nil, fault.Location+": "+fault.Message
	}
	problem.Detail = strings.Join(faults, "; ")
	return problem, nil
}

// The schema takes 30.0 and 1e30 for integers, and the decoder then refuses them in Go's terms.
var (
	badInteger   = regexp.MustCompile(`^json: cannot unmarshal number \S+ into Go struct field \S*\.(\w+) of type`)
	missingField = regexp.MustCompile(`^expected required property (\w+) to be present`)
)

// reword puts a library's message in the API's terms.
func reword(fault *huma.ErrorDetail) {
	if found := badInteger.FindStringSubmatch(fault.Message); found != nil {
		fault.Location, fault.Message = found[1], "it must be a whole number within its range, in plain digits"
	} else if found := missingField.FindStringSubmatch(fault.Message); found != nil {
		fault.Location, fault.Message = fault.Location+"."+found[1], "it is required"
	} else if fault.Message == "unexpected property" {
		fault.Message = "there is no such field"
	} else if strings.HasSuffix(fault.Message, "matched none") { // only a typedValue has alternatives
		fault.Message = `it must be a string or an XDR-JSON object, such as "u32:7" or {"u32":7}`
	}
	if place, field, _ := strings.Cut(fault.Location, "."); slices.Contains([]string{"body", "query", "path", "header"}, place) {
		fault.Location = cmp.Or(field, place)
	}
}

func writeProblem(w http.ResponseWriter, status int, detail string) {
	w.Header().Set("Content-Type", "application/problem+json")
	w.WriteHeader(status)
	_ = json.NewEncoder(w).Encode(huma.ErrorModel{Title: http.StatusText(status), Status: status, Detail: detail})
}
