package scval

import (
	"encoding/hex"
	"errors"
	"strings"
)

// SEP-51 writes these bytes as a backslash and the letter at the same place.
const (
	escapedBytes  = "\x00\t\n\r\\"
	escapeLetters = `0tnr\`
)

// Escape turns any bytes into printable ASCII, as SEP-51 does for strings and symbols.
func Escape(text []byte) string { return string(appendEscaped(nil, text)) }

func appendEscaped(dst, text []byte) []byte {
	for i, b := range text {
		if b >= ' ' && b <= '~' && b != '\\' {
			dst = append(dst, b)
		} else if short := strings.IndexByte(escapedBytes, b); short >= 0 {
			dst = append(dst, '\\', escapeLetters[short])
		} else {
			dst = hex.AppendEncode(append(dst, `\x`...), text[i:i+1])
		}
	}
	return dst
}

// AppendText appends text as a JSON string, escaped first as by Escape. The
// result is spelled just as JavaScript's JSON.stringify would spell it.
func AppendText(dst, text []byte) []byte {
	var scratch [128]byte
	dst = append(dst, '"')
	for _, b := range appendEscaped(scratch[:0], text) {
		if b == '"' || b == '\\' {
			dst = append(dst, '\\')
		}
		dst = append(dst, b)
	}
	return append(dst, '"')
}

// unescape undoes Escape. Bytes that Escape would have changed may also stand as they are.
func unescape(text string) ([]byte, error) {
	errEscape := errors.New(`a backslash must begin \0, \t, \n, \r, \\ or \xNN`)
	var raw []byte
	for {
		before, after, found := strings.Cut(text, `\`)
		raw = append(raw, before...)
		switch {
		case !found:
			return raw, nil
		case len(after) >= 3 && after[0] == 'x':
			b, err := hex.DecodeString(after[1:3])
			if err != nil {
				return nil, errEscape
			}
			raw, text = append(raw, b...), after[3:]
		case after != "" && strings.IndexByte(escapeLetters, after[0]) >= 0:
			raw, text = append(raw, escapedBytes[strings.IndexByte(escapeLetters, after[0])]), after[1:]
		default:
			return nil, errEscape
		}
	}
}
