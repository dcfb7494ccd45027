package main

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"strconv"
	"strings"
	"text/tabwriter"
	"unicode"
	"unicode/utf16"
)

// console is where a command writes: its result to out, and all else to err.
// Chains and endpoints write some of the text, so its methods let no control character through.
type console struct{ out, err io.Writer }

// say prints one line of a result.
func (c console) say(line string) error {
	_, err := fmt.Fprintln(c.out, printable(line))
	return err
}

func (c console) lines(lines []string) error {
	for _, line := range lines {
		if err := c.say(line); err != nil {
			return err
		}
	}
	return nil
}

// note prints one line that is not part of the result.
func (c console) note(line string) { fmt.Fprintln(c.err, printable(line)) }

func (c console) warn(warnings ...string) {
	for _, warning := range warnings {
		c.note("Warning: " + warning)
	}
}

// row is a line of a table.
type row []string

func (c console) table(rows []row) error {
	var padded strings.Builder
	columns := tabwriter.NewWriter(&padded, 0, 0, 2, ' ', 0)
	for _, cells := range rows {
		shown := make([]string, len(cells))
		for i, cell := range cells {
			shown[i] = printable(cell)
		}
		fmt.Fprintln(columns, strings.Join(shown, "\t"))
	}
	_ = columns.Flush() // it writes to memory
	for line := range strings.Lines(padded.String()) {
		if _, err := fmt.Fprintln(c.out, strings.TrimRight(line, " \n")); err != nil {
			return err
		}
	}
	return nil
}

// tableOf prints a row for each item, or else a note that there is none.
func tableOf[Item any](c console, items []Item, none string, headings row, cells func(Item) row) error {
	if len(items) == 0 {
		c.note(none)
		return nil
	}
	rows := []row{headings}
	for _, item := range items {
		rows = append(rows, cells(item))
	}
	return c.table(rows)
}

// fields prints pairs of a name and a value, without those whose value is empty.
func (c console) fields(pairs []row) error {
	var set []row
	for _, pair := range pairs {
		if pair[1] != "" {
			set = append(set, pair)
		}
	}
	return c.table(set)
}

// printJSON prints a value on one line.
func printJSON[T any](c console, value T) error {
	var text bytes.Buffer
	encoder := json.NewEncoder(&text)
	encoder.SetEscapeHTML(false) // or a payload would differ from what a webhook gets
	if err := encoder.Encode(value); err != nil {
		return err
	}
	return c.say(escapeUnprintable(strings.TrimSpace(text.String()), func(r rune) (escape string) {
		for _, unit := range utf16.AppendRune(nil, r) {
			escape += fmt.Sprintf(`\u%04x`, unit)
		}
		return escape
	}))
}

// printable spells out what a terminal would obey or hide, such as escapes and changes of direction.
func printable(text string) string {
	return escapeUnprintable(text, func(r rune) string { return strings.Trim(strconv.QuoteRuneToASCII(r), "'") })
}

func escapeUnprintable(text string, escape func(rune) string) string {
	var shown strings.Builder
	for _, r := range text {
		if unicode.IsGraphic(r) {
			shown.WriteRune(r)
		} else {
			shown.WriteString(escape(r))
		}
	}
	return shown.String()
}
