package manifest

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"strings"

	"github.com/sorohook/sorohook/internal/typed"
)

var reference = regexp.MustCompile(`\$\$|\$\{(?:([A-Za-z_]\w*)\})?`)

// expand replaces each ${NAME} and $$. An empty variable counts as unset, since it could widen a filter.
// Unless the text is verbatim, a variable loses the line end or the spaces that came with it.
func expand(text string, verbatim bool, getenv func(string) string) (_ string, err error) {
	verbatim = verbatim || strings.HasPrefix(text, "string:")
	return reference.ReplaceAllStringFunc(text, func(found string) string {
		switch found {
		case "$$":
			return "$"
		case "${":
			err = cmp.Or(err, errors.New("write a variable as ${NAME}, and a dollar sign as $$"))
			return ""
		}
		name := strings.Trim(found, "${}")
		value := getenv(name)
		if !verbatim {
			value = typed.Value(value)
		}
		if value == "" {
			err = cmp.Or(err, fmt.Errorf("the variable %s is not set, or is empty", name))
		}
		return value
	}), err
}

// escape spells a text so that expand gives it back.
func escape(text string) string { return strings.ReplaceAll(text, "$", "$$") }
