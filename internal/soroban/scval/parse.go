package scval

import (
	"encoding/base64"
	"encoding/json"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/stellar/go-stellar-sdk/xdr"
)

// MaxTypedSize is the most bytes of XDR in a value that a user writes. It is
// four times what all the events of one mainnet transaction may take.
const MaxTypedSize = 64 << 10

var plainWord = regexp.MustCompile(`^[A-Za-z0-9_]{1,32}$`)

// Parse reads a value as people type it: base64 XDR, XDR-JSON, a bare address,
// or a type and its content such as symbol:transfer.
func Parse(typed string) ([]byte, error) {
	text := strings.TrimSpace(typed)
	if strings.HasPrefix(text, "string:") { // its spaces are part of it
		text = strings.TrimRight(strings.TrimLeftFunc(typed, unicode.IsSpace), "\r\n")
	}
	value, err := parse(text)
	if err == nil && len(value) > MaxTypedSize {
		return nil, fmt.Errorf("it is larger than %d bytes", MaxTypedSize)
	}
	return value, err
}

func parse(text string) ([]byte, error) {
	if strings.HasPrefix(text, "{") || strings.HasPrefix(text, `"`) {
		return FromJSON([]byte(text))
	}
	if kind := xdr.ScValType(slices.Index(armNames, text)); isBare(kind) {
		return appendWord(nil, kind), nil
	}
	if arm, content, found := strings.Cut(text, ":"); found {
		return parseShorthand(arm, content)
	}
	// The base64 of a value always begins with A, which no address does.
	if upper := strings.ToUpper(text); LooksLikeAddress(upper) {
		return Address(upper)
	}
	value, err := parseBase64(text)
	if err != nil && plainWord.MatchString(text) && !strings.HasPrefix(text, "AAAA") {
		symbol, _ := Symbol(text)
		return nil, fmt.Errorf("%q is ambiguous; as a symbol it is %s (or write symbol:%[1]s, or string:%[1]s for a string such as an asset's name)", text, base64.StdEncoding.EncodeToString(symbol))
	}
	return value, err
}

func parseShorthand(arm, content string) ([]byte, error) {
	if !utf8.ValidString(content) { // Marshal would quietly change it.
		return nil, errNotUTF8
	}
	if arm = strings.TrimSpace(arm); arm != "string" {
		content = strings.TrimSpace(content)
	}
	text, _ := json.Marshal(map[string]string{arm: content})
	return FromJSON(text)
}

var toStandardBase64 = strings.NewReplacer("-", "+", "_", "/")

func parseBase64(text string) ([]byte, error) {
	value, err := base64.RawStdEncoding.DecodeString(toStandardBase64.Replace(strings.TrimRight(text, "=")))
	if err != nil {
		return nil, errors.New("it is not base64 XDR, XDR-JSON or an address")
	}
	return value, Validate(value)
}
