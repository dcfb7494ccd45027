package manifest

import (
	"bytes"
	"context"
	"fmt"
	"regexp"
	"strings"

	"github.com/sorohook/sorohook/internal/api"
	"github.com/sorohook/sorohook/internal/cli/client"
)

// Export is a tenant's webhooks and lists, without members, secrets, or fields that have their default.
type Export struct {
	Lists    []client.Fields `json:"lists"`
	Webhooks []client.Fields `json:"webhooks"`
	Notes    []string        `json:"-"` // what to know before applying it
}

// Read exports what a server has. Applying the result changes nothing.
func Read(ctx context.Context, server *client.Client) (Export, error) {
	export := Export{Lists: []client.Fields{}, Webhooks: []client.Fields{}}
	lists, err := server.Lists(ctx)
	if err != nil {
		return export, err
	}
	for _, list := range lists {
		fields := client.Fields{"name": client.JSON(list.Name)}
		if list.Follow != nil {
			fields["follow"] = client.JSON(written(client.FieldsOf(list.Follow)))
		}
		export.Lists = append(export.Lists, fields)
	}
	webhooks, err := server.Webhooks(ctx, client.WebhookQuery{})
	named, variables := byName(webhooks), map[string]bool{}
	for _, w := range webhooks {
		if namesakes := named[nameOf(w)]; nameOf(w) == "" {
			continue
		} else if first := namesakes[0].ID; first != w.ID {
			export.note("Webhooks %d and %d share a name, which apply refuses; rename one.", first, w.ID)
		}
		export.addWebhook(w, variables)
	}
	if unnamed := named[""]; len(unnamed) > 0 {
		export.note("Webhooks without a name are left out: %d in all. To include one: sorohook webhooks update %d --name NAME", len(unnamed), unnamed[0].ID)
	}
	return export, err
}

func (e *Export) note(format string, args ...any) {
	e.Notes = append(e.Notes, fmt.Sprintf(format, args...))
}

var notInVariable = regexp.MustCompile(`[^A-Z0-9]+`)

func (e *Export) addWebhook(w api.Webhook, variables map[string]bool) {
	stored, defaults, fields := client.FieldsOf(w), client.FieldsOf(api.DefaultWebhook()), client.Fields{}
	for field, value := range stored.Only(resettable()...) {
		if !bytes.Equal(value, defaults[field]) {
			fields[field] = value
		}
	}
	fields = written(fields)
	if host, isSecret := secretEndpoint(stored); isSecret {
		variable := strings.Trim(notInVariable.ReplaceAllString(strings.ToUpper(nameOf(w)+"_URL"), "_"), "_")
		for variables[variable] || variable[0] <= '9' {
			variable = fmt.Sprintf("WEBHOOK_%d_%s", w.ID, variable)
		}
		variables[variable], fields["webhook_endpoint"] = true, client.JSON("${"+variable+"}")
		e.note("Set %s to the URL of webhook %d, at %s.", variable, w.ID, host)
	}
	e.Webhooks = append(e.Webhooks, fields)
}

// written returns fields as a file has them: with topics that people can read, and $$ for $.
func written(fields client.Fields) client.Fields {
	for field, value := range fields {
		if strings.HasPrefix(field, "topic") {
			value = client.JSON(client.TypedTopic(fields.Text(field)))
		}
		if field != "custom_headers" { // variables are in values only, and these are all masked
			value = []byte(escape(string(value)))
		}
		fields[field] = value
	}
	return fields
}
