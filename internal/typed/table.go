package typed

import (
	"encoding/csv"
	"errors"
	"io"
	"regexp"
	"slices"
	"strings"
)

// table has at least one row with a cell that resembles an address.
type table struct {
	headings []string
	rows     []row
}

type row struct {
	line  int
	cells []string
}

// decoration is an empty row, a rule, or the count that a database's shell prints under its rows.
var decoration = regexp.MustCompile(`^(?:[-=+:\s]*|\(\d+ rows?\))$`)

// readTable takes what comes before the first address for titles and headings.
func readTable(text string) (t table, err error) {
	rows, err := splitRows(text)
	if err != nil {
		return t, err
	}
	for _, r := range rows {
		switch {
		case decoration.MatchString(strings.Join(r.cells, "")) || slices.Equal(r.cells, t.headings):
		case len(t.rows) > 0 || slices.ContainsFunc(r.cells, resemblesAddress):
			t.rows = append(t.rows, r)
		case slices.ContainsFunc(r.cells, strayKey.MatchString):
			return t, &LineError{r.line, errors.New("it is neither a heading nor a Stellar address in a cell of its own")}
		default:
			t.headings = r.cells
		}
	}
	if len(t.rows) == 0 {
		return t, errors.New("it has no G…, M… or C… address")
	}
	return t, nil
}

// strayKey is what no heading holds, and a first row that is damaged may.
var strayKey = regexp.MustCompile(`[A-Za-z\d]{32,}|\b[GMC][A-Z2-7]*[2-7][A-Z2-7]{6,}|\w\*\w+\.\w`)

func splitRows(text string) (rows []row, err error) {
	lines := strings.Split(text, "\n")
	separator := separatorOf(lines)
	for i, line := range lines {
		if isComment(line) && (separator == 0 || !numberedRow.MatchString(line)) {
			lines[i] = ""
		}
	}
	if separator == 0 {
		return splitBySpaces(lines), nil
	}
	reader := csv.NewReader(strings.NewReader(strings.Join(lines, "\n")))
	reader.Comma, reader.FieldsPerRecord, reader.LazyQuotes, reader.TrimLeadingSpace = separator, -1, true, separator != '\t'
	for {
		cells, err := reader.Read()
		if errors.Is(err, io.EOF) {
			return rows, nil
		} else if err != nil {
			return nil, err
		}
		line, _ := reader.FieldPos(0)
		for i, text := range cells {
			if _, below, _ := strings.Cut(text, "\n"); slices.ContainsFunc(words(below), resemblesAddress) {
				return nil, &LineError{line, errors.New("a quotation mark here is not closed, and hides the addresses below it")}
			}
			cells[i] = bare(strings.TrimPrefix(Trim(text), "=")) // a spreadsheet keeps text as ="text"
		}
		rows = append(rows, row{line, cells})
	}
}

// numberedRow starts as a comment does, but with an order's or a customer's number.
var numberedRow = regexp.MustCompile(`^#\d`)

// separatorOf returns the mark that sets off the first address as a cell, or 0 if only spaces do.
func separatorOf(lines []string) rune {
	for _, line := range lines {
		if isComment(line) && !numberedRow.MatchString(line) || !slices.ContainsFunc(words(line), resemblesAddress) {
			continue
		}
		for _, separator := range "\t;,|" {
			cells := strings.Split(line, string(separator))
			if len(cells) > 1 && slices.ContainsFunc(cells, func(text string) bool { return resemblesAddress(bare(strings.TrimPrefix(text, "="))) }) {
				return separator
			}
		}
		break
	}
	return 0
}

// splitBySpaces keeps only a line's addresses, since names have spaces too and so columns cannot be counted.
func splitBySpaces(lines []string) []row {
	rows := make([]row, len(lines))
	for i, line := range lines {
		line, _, _ = strings.Cut(line, " #")
		cells := slices.DeleteFunc(words(line), func(word string) bool { return !resemblesAddress(word) })
		if len(cells) == 0 {
			cells = []string{bare(strings.Trim(line, ",;|"))}
		}
		rows[i] = row{i + 1, cells}
	}
	return rows
}
