package scval

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"unicode/utf8"
)

var (
	errNotUTF8  = errors.New(`it is not UTF-8: write other bytes as \xNN`)
	errNotUnion = errors.New(`a value is an object with one key, such as {"symbol":"transfer"}`)
)

// tokens reads valid JSON in one pass. Unmarshalling level by level would scan
// a value again for each level around it, and would overlook a repeated key.
type tokens struct{ decoder *json.Decoder }

func newTokens(text []byte) (tokens, error) {
	if !utf8.Valid(text) {
		return tokens{}, errNotUTF8
	}
	if !json.Valid(text) {
		return tokens{}, errors.New("it is not valid JSON")
	}
	decoder := json.NewDecoder(bytes.NewReader(text))
	decoder.UseNumber()
	return tokens{decoder}, nil
}

func (t tokens) next() json.Token {
	token, _ := t.decoder.Token() // The text is valid, and no caller reads past its end.
	return token
}

// more reports whether the present array or object has another element, and
// steps out of it if not.
func (t tokens) more() bool {
	if t.decoder.More() {
		return true
	}
	t.next()
	return false
}

// literal reads a string, a number or a boolean alike, since people write both
// 7 and "7". Anything else gives a text that no caller accepts.
func (t tokens) literal() string { return fmt.Sprint(t.next()) }

func (t tokens) decodeString(decode func(string) ([]byte, error)) ([]byte, error) {
	text, ok := t.next().(string)
	if !ok {
		return nil, errors.New("it must be a string")
	}
	return decode(text)
}

// union reads the bare "arm", or {"arm":content}, whose content is left to read.
func (t tokens) union(read func(arm string, bare bool) error) error {
	token := t.next()
	if arm, ok := token.(string); ok {
		return read(arm, true)
	}
	if token != json.Delim('{') || !t.more() {
		return errNotUnion
	}
	if err := read(t.literal(), false); err != nil {
		return err
	}
	if t.more() {
		return errNotUnion
	}
	return nil
}
