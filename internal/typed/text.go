package typed

import (
	"bytes"
	"errors"
	"fmt"
	"regexp"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

// LineError is a fault at one line of a file.
type LineError struct {
	Line int
	Err  error
}

func (e *LineError) Error() string { return fmt.Sprintf("line %d: %v", e.Line, e.Err) }

func (e *LineError) Unwrap() error { return e.Err }

// Text reads a file in UTF-8, UTF-16 or UTF-32, and ends its lines with \n.
// Any other encoding is refused, since a wrong guess would change a name or a secret.
func Text(file []byte) (string, error) {
	text, err := looseText(file)
	if err != nil {
		return "", err
	}
	for i, line := range strings.Split(text, "\n") {
		if !utf8.ValidString(line) {
			return "", &LineError{i + 1, errors.New("it is not UTF-8; save the file as UTF-8")}
		}
	}
	return text, nil
}

var lineEnds = strings.NewReplacer("\r\r\n", "\n", "\r\n", "\n", "\r", "\n")

// looseText lets the bytes of an old code page through, for a reader that wants only the ASCII among them.
func looseText(file []byte) (string, error) {
	for start, advice := range map[string]string{
		"PK\x03\x04":       "it is a workbook or a zip archive; save it as CSV or plain text",
		"\xd0\xcf\x11\xe0": "it is a workbook; save it as CSV or plain text",
		"\x1f\x8b":         "it is compressed; unpack it first",
		`{\rtf`:            "it is rich text; save it as plain text",
	} {
		if bytes.HasPrefix(file, []byte(start)) {
			return "", errors.New(advice)
		}
	}
	file, err := encodingOf(file).NewDecoder().Bytes(file)
	if err != nil {
		return "", fmt.Errorf("it is not text: %w", err)
	}
	text := strings.TrimRight(strings.TrimLeft(string(file), "\uFEFF"), "\x1a\x00") // old tools mark or pad the end
	if strings.ContainsRune(text, 0) {
		return "", errors.New("it is not text, or it mixes encodings, as >> does in Windows PowerShell; save it as UTF-8")
	}
	return fenced.ReplaceAllString(lineEnds.Replace(text), "$1$2"), nil
}

// fenced is a block copied from Markdown along with its marks. Their lines stay, so that the others keep their numbers.
var fenced = regexp.MustCompile("(?s)^(\\s*)```\\w*(\n.*\n)```\\s*$")

// encodingOf goes by the byte-order mark, or else by the zeros around a first character in ASCII.
func encodingOf(file []byte) encoding.Encoding {
	starts := func(mark string) bool { return bytes.HasPrefix(file, []byte(mark)) }
	zero := func(i int) bool { return i < len(file) && file[i] == 0 }
	switch {
	case zero(0) && zero(1):
		return utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM)
	case zero(2) && zero(3):
		return utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM)
	case starts("\xfe\xff") || zero(0):
		return unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	case starts("\xff\xfe") || zero(1):
		return unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
	}
	return encoding.Nop
}
