package typed

import (
	"encoding/json"
	"fmt"
	"regexp"
	"strings"
	"unicode"
)

var (
	conditionSyntax = regexp.MustCompile(`(?s)^([^=!<>≥≤≠]*)(==?|!=|>=?|<=?|[≥≤≠])\s*([^=<>\s].*)$`)
	operatorNames   = map[string]string{
		"=": "eq", "==": "eq", "!=": "ne", "≠": "ne", ">": "gt", ">=": "gte", "≥": "gte", "<": "lt", "<=": "lte", "≤": "lte",
	}
	operatorSigns = map[string]string{"eq": "=", "ne": "!=", "gt": ">", "gte": ">=", "lt": "<", "lte": "<="}

	// No value of another kind starts with a digit.
	numeric = regexp.MustCompile(`^[-+−]?[.,]?\d`)
)

// Comparison is a condition on an event's data. It converts to a filter.Condition.
type Comparison struct {
	Path  string          `json:"path"`
	Op    string          `json:"op"`
	Value json.RawMessage `json:"value"`
}

// Condition reads a path, a sign and an Operand, such as amount>=1000.
func Condition(text string) (Comparison, error) {
	parts := conditionSyntax.FindStringSubmatch(text)
	if parts == nil {
		return Comparison{}, fmt.Errorf("%.80q is not a path, one of = != > >= < <=, and a value; write it in quotes, as 'amount>=1000'", text)
	}
	value, err := Operand(parts[3])
	return Comparison{Path: Trim(parts[1]), Op: operatorNames[parts[2]], Value: value}, err
}

// String spells a comparison as Condition reads it.
func (c Comparison) String() string {
	var value string
	if json.Unmarshal(c.Value, &value) != nil {
		value = string(c.Value)
	}
	return c.Path + operatorSigns[c.Op] + value
}

// Operand reads what a condition compares with, and returns it as JSON. An Amount
// becomes a string of digits, which no reader of JSON rounds.
func Operand(text string) (json.RawMessage, error) {
	switch text = Value(text); {
	case strings.EqualFold(text, "true") || strings.EqualFold(text, "false"):
		return json.RawMessage(strings.ToLower(text)), nil
	case numeric.MatchString(text):
		amount, err := Amount(text)
		if number, unit, _ := strings.Cut(text, " "); err != nil && strings.ContainsFunc(unit, unicode.IsLetter) {
			err = fmt.Errorf("an amount is a whole number of the token's smallest unit, without its name; %.40s of a Stellar asset is %.40[1]s times 10000000", number)
		}
		if err != nil {
			return nil, err
		}
		text = amount.String()
	}
	return json.Marshal(text)
}

// Value trims a Soroban value as it is typed. Spaces at the end of a string:
// value are part of it, so there only a line end goes.
func Value(text string) string {
	if text = strings.TrimLeftFunc(text, isBlank); strings.HasPrefix(text, "string:") {
		return strings.TrimRight(text, "\r\n")
	}
	return Trim(text)
}
