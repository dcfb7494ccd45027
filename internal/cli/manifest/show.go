package manifest

import (
	"encoding/json"
	"fmt"
	"maps"
	"net/url"
	"slices"
	"strings"

	"github.com/sorohook/sorohook/filter"
	"github.com/sorohook/sorohook/internal/cli/client"
	"github.com/sorohook/sorohook/internal/typed"
)

// A plan ends up in the logs of a pipeline, so it shows no secret, and nothing that came from a variable.
const hidden = "(hidden)"

// maxShown is how many entries of a list a plan spells out.
const maxShown = 4

func (e entry) difference(field string, before, after client.Fields) Difference {
	d := Difference{Field: field, From: show(field, before), To: e.show(field, after)}
	var was, is []string
	switch {
	case e.source.child(field).hasVariable() || d.From == d.To && field != "addresses" && field != "contracts" && field != "events":
		d.From = ""
	case json.Unmarshal(before[field], &was) == nil && json.Unmarshal(after[field], &is) == nil && min(len(was), len(is)) > 0 && max(len(was), len(is)) > maxShown:
		d.From, d.To = "", "adds "+showTexts(subtract(is, was))+"; removes "+showTexts(subtract(was, is))
	}
	return d
}

func (e entry) show(field string, fields client.Fields) string {
	switch source := e.source.child(field); {
	case !source.hasVariable() || field == "custom_headers":
		return show(field, fields)
	case source.kind == scalar && !slices.Contains(unreadable, field) && !strings.Contains(source.text, "@"):
		return source.text
	}
	return hidden
}

func show(field string, fields client.Fields) string {
	value := fields[field]
	var (
		texts      []string
		waits      []int
		conditions []filter.Condition
		headers    map[string]string
	)
	switch {
	case field == "webhook_secret":
		return hidden
	case slices.Contains([]string{"null", "{}", "[]"}, string(value)):
		return "none"
	case field == "webhook_endpoint":
		if host, isSecret := secretEndpoint(fields); isSecret {
			return host + " " + hidden
		}
	case field == "custom_headers" && json.Unmarshal(value, &headers) == nil:
		return showTexts(slices.Sorted(maps.Keys(headers))) + " " + hidden
	case field == "retry_schedule" && json.Unmarshal(value, &waits) == nil:
		return typed.ShowSchedule(waits)
	case field == "data" && json.Unmarshal(value, &conditions) == nil:
		for _, condition := range conditions {
			texts = append(texts, typed.Comparison(condition).String())
		}
		return strings.Join(texts, ", ")
	case strings.HasPrefix(field, "topic"):
		return client.TypedTopic(fields.Text(field))
	case json.Unmarshal(value, &texts) == nil:
		return showTexts(texts)
	}
	if text := fields.Text(field); text != "" {
		return text
	}
	return string(value)
}

func showTexts(texts []string) string {
	switch {
	case len(texts) == 0:
		return "none"
	case len(texts) > maxShown:
		return fmt.Sprintf("%s and %d more", strings.Join(texts[:maxShown], ", "), len(texts)-maxShown)
	}
	return strings.Join(texts, ", ")
}

// secretEndpoint reports whether a webhook's URL is a credential: a chat's, or one with a password.
func secretEndpoint(webhook client.Fields) (host string, isSecret bool) {
	endpoint, err := url.Parse(webhook.Text("webhook_endpoint"))
	if err != nil {
		return "", true
	}
	format := webhook.Text("format")
	return endpoint.Host, format != "" && format != "json" || endpoint.User != nil
}
