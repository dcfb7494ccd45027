// Package manifest keeps a tenant's webhooks and lists in a YAML or JSON file.
package manifest

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/sorohook/sorohook/internal/cli/client"
	"github.com/sorohook/sorohook/internal/typed"
)

// Manifest is a file that has been read.
type Manifest struct {
	root            *node
	lists, webhooks []entry
}

// entry is a webhook or a list, with the fields that the file gives it.
type entry struct {
	name   string
	fields client.Fields
	source *node
}

// Faults are all that is wrong with a file, in its order.
type Faults []*typed.LineError

func (f Faults) Error() string {
	lines := make([]string, len(f))
	for i, fault := range f {
		lines[i] = fault.Error()
	}
	return strings.Join(lines, "\n")
}

func (f *Faults) add(at *node, format string, args ...any) {
	*f = append(*f, &typed.LineError{Line: at.line, Err: fmt.Errorf(format, args...)})
}

// orNil names a fault once, however many aliases lead to it.
func (f Faults) orNil() error {
	if len(f) == 0 {
		return nil
	}
	slices.SortFunc(f, func(a, b *typed.LineError) int {
		return cmp.Or(cmp.Compare(a.Line, b.Line), strings.Compare(a.Error(), b.Error()))
	})
	return slices.CompactFunc(f, func(a, b *typed.LineError) bool { return a.Error() == b.Error() })
}

// Parse reads a file, and looks up each ${NAME} in it with getenv.
func Parse(file []byte, getenv func(string) string) (*Manifest, error) {
	text, err := typed.Text(file)
	if err != nil {
		return nil, err
	}
	root, err := parseTree(text)
	if err != nil {
		return nil, err
	}
	r := reader{getenv: getenv}
	if root.kind != mapping {
		r.faults.add(root, "the file must have the key webhooks, the key lists, or both")
	}
	m := &Manifest{root: root}
	for _, section := range root.children {
		switch key := section.key; {
		case key == "lists":
			m.lists = r.entries(section, listShape())
		case key == "webhooks":
			m.webhooks = r.entries(section, webhookShape())
		case key != "$schema" && !strings.HasPrefix(key, "x-"):
			r.unknown(section, key, []string{"lists", "webhooks"})
		}
	}
	if err := r.faults.orNil(); err != nil {
		return nil, err
	}
	if root.child("lists") == nil && root.child("webhooks") == nil {
		return nil, errors.New("it has neither webhooks nor lists")
	}
	return m, nil
}

func (r *reader) entries(section *node, shape shape) (entries []entry) {
	if section.kind == scalar || section.kind == mapping {
		r.faults.add(section, "%s: it must be a list, with - before each entry", section.key)
		return nil
	}
	lines := map[string]int{}
	for _, source := range section.children {
		e := entry{source: source}
		if json.Unmarshal(r.object(source, "", shape), &e.fields) != nil || e.fields["name"] == nil {
			continue // the reader has said why
		}
		switch e.name = e.fields.Text("name"); {
		case e.name == "":
			r.faults.add(source.child("name"), "name: it is empty")
		case lines[e.name] != 0:
			r.faults.add(source.child("name"), "name: %.80q is also the name on line %d", e.name, lines[e.name])
		}
		lines[e.name], entries = source.child("name").line, append(entries, e)
	}
	return entries
}
