package manifest

import (
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/danielgtaylor/huma/v2"

	"github.com/sorohook/sorohook/internal/api"
	"github.com/sorohook/sorohook/internal/cli/client"
	"github.com/sorohook/sorohook/internal/typed"
)

// reader turns nodes into the JSON that the API takes. It notes a fault and reads on, with nil for that value.
type reader struct {
	getenv func(string) string
	faults Faults
}

// narrowing fields match more if they are left out, so a blank one, as when its entries are commented out, is refused.
var narrowing = append(jsonNames[client.Filter](), "follow")

func (r *reader) object(n *node, prefix string, shape shape) json.RawMessage {
	if n.kind != mapping {
		r.faults.add(n, "it must have fields, such as %s: …", shape.names[0])
		return nil
	}
	fields := client.Fields{}
	for _, child := range n.children {
		switch path := prefix + child.key; {
		case !slices.Contains(shape.names, child.key):
			r.unknown(child, path, shape.names)
		case child.kind == blank && slices.Contains(narrowing, child.key):
			r.faults.add(child, "%s: it has no value; give it one, or remove the line", path)
		case child.kind != blank && child.kind != null:
			if value := r.field(child, path, shape.schemas[child.key]); value != nil {
				fields[child.key] = value
			}
		}
	}
	for _, name := range shape.required {
		if child := n.child(name); child == nil || child.kind == blank || child.kind == null {
			r.faults.add(n.nearest(name), "%s%s: it is required", prefix, name)
		}
	}
	return client.JSON(fields)
}

func (r *reader) unknown(n *node, path string, names []string) {
	nearest, isNear := typed.Nearest(typed.Trim(n.key), names...)
	longer := slices.IndexFunc(names, func(name string) bool { return slices.Contains(strings.Split(name, "_"), n.key) })
	advice := ""
	switch {
	case strings.ContainsRune(n.key, '\u00a0'):
		advice = "; " + noBreakSpace
	case path == n.key && slices.Contains(subtract(jsonNames[api.Webhook](), webhookShape().names), n.key):
		advice = "; it is read-only, and sorohook export leaves it out"
	case path == "contract_ids":
		advice = "; those webhooks would share a name, so use contracts"
	case isNear:
		advice = "; did you mean " + nearest + "?"
	case longer >= 0:
		advice = "; did you mean " + names[longer] + "?"
	}
	r.faults.add(n, "%.80s: a manifest has no such field%s", path, advice)
}

func (r *reader) field(n *node, path string, schema *huma.Schema) json.RawMessage {
	switch n.key {
	case "follow":
		return r.object(n, path+".", followShape())
	case "custom_headers":
		return r.headers(n, path)
	case "topic1", "topic2", "topic3", "topic4":
		return r.sorobanValue(n, path, jsonOf(topic))
	case "value":
		return r.sorobanValue(n, path, typed.Operand)
	case "data":
		return r.items(n, path, r.condition)
	case "retry_schedule":
		if n.kind == scalar {
			return r.scalar(n, path, jsonOf(typed.Schedule))
		}
	}
	if schema.Type != huma.TypeArray {
		return r.scalar(n, path, parserOf(n.key, schema))
	}
	parse := parserOf(n.key, schema.Items)
	return r.items(r.split(n, path), path, func(item *node, path string) json.RawMessage { return r.scalar(item, path, parse) })
}

// split takes a scalar for a list with commas, as a flag does, so that one variable can hold several entries.
func (r *reader) split(n *node, path string) *node {
	if n.kind != scalar {
		return n
	}
	list := &node{kind: sequence, line: n.line}
	text, err := expand(n.text, false, r.getenv)
	if err != nil {
		r.faults.add(n, "%s: %w", path, err)
		return list
	}
	for _, item := range typed.Items(text) {
		list.children = append(list.children, &node{kind: scalar, line: n.line, text: escape(item)})
	}
	return list
}

// items takes a lone entry for a list of one.
func (r *reader) items(n *node, path string, read func(*node, string) json.RawMessage) json.RawMessage {
	children := n.children
	if n.kind != sequence {
		children = []*node{n}
	}
	values := make([]json.RawMessage, len(children))
	for i, child := range children {
		values[i] = read(child, fmt.Sprintf("%s[%d]", path, i))
	}
	return client.JSON(values)
}

func (r *reader) scalar(n *node, path string, parse parseFunc) (value json.RawMessage) {
	verbatim := n.key == "webhook_secret" || n.key == "string"
	text, err := expand(n.text, verbatim, r.getenv)
	switch {
	case n.kind == blank || n.kind == null:
		err = errors.New("it has no value")
	case n.kind != scalar:
		err = errors.New("it must be one value; put it in quotes if it has a colon or brackets")
	case err == nil:
		value, err = parse(text)
	}
	if err != nil {
		r.faults.add(n, "%s: %w", path, err)
		return nil
	}
	return value
}

func (r *reader) headers(n *node, path string) json.RawMessage {
	if n.kind != mapping {
		r.faults.add(n, "%s: write each header below it as Name: value, with no dash", path)
		return nil
	}
	headers := client.Fields{}
	for _, header := range n.children {
		headers[header.key] = r.scalar(header, path+"."+header.key, asText)
	}
	return client.JSON(headers)
}

func (r *reader) condition(n *node, path string) json.RawMessage {
	if n.kind == mapping {
		return r.object(n, path+".", conditionShape())
	}
	return r.scalar(n, path, jsonOf(typed.Condition))
}

func (r *reader) sorobanValue(n *node, path string, parse parseFunc) json.RawMessage {
	if n.kind == scalar {
		return r.scalar(n, path, parse)
	}
	return r.xdrJSON(n, path)
}

// textArms are the types of XDR-JSON whose content is text even if it has only digits.
var textArms = []string{"symbol", "string", "bytes", "wasm"}

func (r *reader) xdrJSON(n *node, path string) json.RawMessage {
	switch {
	case n.kind == null:
		return client.Null
	case n.kind == sequence:
		return r.items(n, path, r.xdrJSON)
	case n.kind == mapping:
		fields := client.Fields{}
		for _, child := range n.children {
			fields[child.key] = r.xdrJSON(child, path)
		}
		return client.JSON(fields)
	case n.quoted && !n.hasVariable() || slices.Contains(textArms, n.key):
		return r.scalar(n, path, asText)
	}
	return r.scalar(n, path, asLiteral)
}
