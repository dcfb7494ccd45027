package main

import (
	"cmp"
	"errors"
	"regexp"
	"strings"

	"github.com/alecthomas/kong"

	"github.com/sorohook/sorohook/internal/cli/client"
)

// fieldsOf returns the API's fields that a flag or an argument sets: those of its tag field, or else json.
func fieldsOf(value *kong.Value) []string {
	if fields := value.Tag.Get("field"); fields != "" {
		return strings.Split(fields, ",")
	}
	if field, _, _ := strings.Cut(value.Tag.Get("json"), ","); field != "" && field != "-" {
		return []string{field}
	}
	return nil
}

// flagsByField spells, for each of the API's fields that a command sets, the flag or argument that does it.
func flagsByField(command *kong.Node) map[string]string {
	flags := map[string]string{}
	for _, value := range command.Values() {
		for _, field := range fieldsOf(value) {
			flags[field] = cmp.Or(flags[field], value.ShortSummary())
		}
	}
	return flags
}

var (
	fieldOfLocation = regexp.MustCompile(`^(?:follow\.)?(\w+)`)
	compoundName    = regexp.MustCompile(`\b[a-z]+_[a-z0-9_]+\b`)
)

// inFlags rewords a refusal of fields as one of the flags that the user gave.
func inFlags(err error, command *kong.Node) error {
	problem, ok := errors.AsType[*client.Problem](err)
	if !ok || len(problem.Errors) == 0 {
		return err
	}
	flags := flagsByField(command)
	faults := make([]string, len(problem.Errors))
	for i, fault := range problem.Errors {
		field := fieldOfLocation.FindStringSubmatch(fault.Location)
		if field == nil || flags[field[1]] == "" {
			return err
		}
		faults[i] = flags[field[1]] + ": " + compoundName.ReplaceAllStringFunc(fault.Message, func(name string) string {
			if flag, known := flags[name]; known {
				return flag
			}
			return name
		})
	}
	return errors.New(strings.Join(faults, "; "))
}
