package typed

import (
	"encoding/json"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// ErrColumns means that a table has addresses in several columns, and the caller must choose one.
var ErrColumns = errors.New("several columns hold addresses")

// Addresses reads a file of addresses: a plain list, JSON, or a table as a
// spreadsheet or a shell saves it. It returns each address once, in the file's
// order. A table's column is given by its heading or its number, or else found.
//
// A row without a valid address is an error, since skipping it would lose someone's payments.
func Addresses(file []byte, column string) ([]string, error) {
	text, err := looseText(file)
	if err != nil {
		return nil, err
	}
	var page struct{ Addresses json.RawMessage }
	if strings.HasPrefix(Trim(text), "{") && json.Unmarshal([]byte(text), &page) == nil && page.Addresses != nil {
		before, _, _ := strings.Cut(text, string(page.Addresses))
		text = strings.Repeat("\n", strings.Count(before, "\n")) + string(page.Addresses)
	}
	cells, isList := listed(text)
	if !isList || column != "" {
		if cells, err = tabled(text, column); err != nil {
			return nil, err
		}
	}
	addresses, seen := []string{}, map[string]bool{}
	for _, cell := range cells {
		address, err := Member(cell.text)
		if err != nil {
			return nil, &LineError{cell.line, err}
		}
		if !seen[address] {
			addresses, seen[address] = append(addresses, address), true
		}
	}
	return addresses, nil
}

var listName = regexp.MustCompile(`^[\w-]{1,64}$`)

// ListName reads a list's name, which is then safe in a URL's path.
func ListName(text string) (string, error) {
	if text = bare(text); !listName.MatchString(text) {
		return "", errors.New("a list's name is 1 to 64 letters, digits, hyphens and underscores")
	}
	return text, nil
}

// Member reads an address that a list can hold.
func Member(text string) (string, error) {
	if text == "" {
		return "", errors.New("it has no address; complete the line or remove it")
	}
	address, err := Address(text)
	if err == nil && !strings.ContainsAny(address[:1], "GMC") {
		return "", fmt.Errorf("it is a %c… address, and a list holds G…, M… and C…", address[0])
	}
	return address, err
}

// cell is a text that should be an address, and where it stood.
type cell struct {
	line int
	text string
}

// listed reads a text that holds nothing but addresses, comments, and punctuation between them.
func listed(text string) (cells []cell, isList bool) {
	for i, line := range strings.Split(text, "\n") {
		if isComment(line) {
			continue
		}
		line, _, _ = strings.Cut(line, "#")
		for _, word := range words(line) {
			if !resemblesAddress(word) {
				return nil, false
			}
			cells = append(cells, cell{i + 1, word})
		}
	}
	return cells, true
}

func isComment(line string) bool {
	line = Trim(line)
	return strings.HasPrefix(line, "#") || strings.HasPrefix(line, "//")
}

func words(line string) []string {
	return strings.FieldsFunc(line, func(r rune) bool { return isBlank(r) || strings.ContainsRune(",;|\"'`“”‘’[]=-•", r) })
}

// tabled returns the cells of a table's column of addresses.
func tabled(text, column string) ([]cell, error) {
	t, err := readTable(text)
	if err != nil {
		return nil, err
	}
	index, err := t.pick(Trim(column))
	if err != nil {
		return nil, err
	}
	cells := make([]cell, len(t.rows))
	for i, r := range t.rows {
		if cells[i].line = r.line; index < len(r.cells) {
			cells[i].text = r.cells[index]
		}
	}
	return cells, nil
}

// pick returns the index of the column to read.
func (t table) pick(column string) (int, error) {
	if index := slices.IndexFunc(t.headings, func(heading string) bool { return strings.EqualFold(heading, column) }); column != "" && index >= 0 {
		return index, nil
	}
	if number, err := strconv.Atoi(column); err == nil && number > 0 {
		return number - 1, nil
	}
	var found []int
	for _, r := range t.rows {
		for i, text := range r.cells {
			if !slices.Contains(found, i) && resemblesAddress(text) {
				found = append(found, i)
			}
		}
	}
	slices.Sort(found)
	names := make([]string, len(found))
	for i, index := range found {
		if names[i] = strconv.Itoa(index + 1); index < len(t.headings) && t.headings[index] != "" {
			names[i] = fmt.Sprintf("%.40q", t.headings[index])
		}
	}
	switch {
	case column != "":
		return 0, fmt.Errorf("it has no column %.40q; addresses are in %s", column, strings.Join(names, " and "))
	case len(found) > 1:
		return 0, fmt.Errorf("%w: %s", ErrColumns, strings.Join(names, " and "))
	}
	return found[0], nil
}
