package main

import (
	"fmt"
	"math"
	"net"
	"net/netip"
	"os"
	"reflect"
	"strings"
	"time"

	"github.com/alecthomas/kong"

	"github.com/sorohook/sorohook/internal/typed"
)

// mappers read every flag, variable and argument as people type them: by its Go type, or by the tag type:"NAME".
func mappers() []kong.Option {
	options := []kong.Option{
		kong.KindMapper(reflect.String, mapper(func(text string) (string, error) { return typed.Value(text), nil })),
		kong.KindMapper(reflect.Int, whole(math.MinInt, math.MaxInt)),
		kong.KindMapper(reflect.Int64, whole(math.MinInt64, math.MaxInt64)),
		kong.KindMapper(reflect.Uint32, whole(0, math.MaxUint32)),
		kong.KindMapper(reflect.Float64, mapper(typed.Number)),
		kong.TypeMapper(reflect.TypeFor[time.Duration](), mapper(typed.Duration)),
		kong.TypeMapper(reflect.TypeFor[netip.Prefix](), mapper(addressRange)),
		kong.PostBuild(tidyValues),
	}
	for name, named := range map[string]kong.Mapper{
		"verbatim": mapper(func(text string) (string, error) { return text, nil }),
		"secret":   mapper(nonEmpty),
		"word":     mapper(nonEmpty),
		"location": mapper(location),
		"listen":   mapper(listenAddress),
		"network":  mapper(networkName),
		"seconds":  mapper(typed.Seconds),
		"since":    mapper(func(text string) (time.Time, error) { return typed.Since(text, time.Now().UTC()) }),
		"until":    mapper(func(text string) (time.Time, error) { return typed.Until(text, time.Now().UTC()) }),
		"list":     mapper(typed.ListName),
		"topic":    mapper(topic),
	} {
		options = append(options, kong.NamedMapper(name, named))
	}
	return options
}

// mapper sets a field, or what it points to, to the result of a parser.
func mapper[T any](parse func(string) (T, error)) kong.MapperFunc {
	return func(ctx *kong.DecodeContext, target reflect.Value) error {
		text, err := popText(ctx)
		if err != nil {
			return err
		}
		value, err := parse(text)
		if err == nil {
			target = reflect.Indirect(target)
			target.Set(reflect.ValueOf(value).Convert(target.Type()))
		}
		return err
	}
}

func whole(least, most int64) kong.Mapper {
	return mapper(func(text string) (int64, error) { return typed.Whole(text, least, most) })
}

// tidyValues trims what every mapper is given, those of kong and of a flag's own type too.
func tidyValues(parser *kong.Kong) error {
	return kong.Visit(parser.Model, func(node kong.Visitable, next kong.Next) error {
		if value, ok := node.(*kong.Value); ok && !isSecret(value) && value.Tag.Type != "location" {
			value.Mapper = tidy{value.Mapper, value.IsBool()}
		}
		return next(nil)
	})
}

// isSecret reports whether the spaces around a value are part of it.
func isSecret(value *kong.Value) bool {
	return value.Tag.Type == "verbatim" || value.Tag.Type == "secret"
}

type tidy struct {
	kong.Mapper
	isBool bool
}

func (t tidy) IsBool() bool { return t.isBool }

func (t tidy) Decode(ctx *kong.DecodeContext, target reflect.Value) error {
	token := ctx.Scan.Peek()
	if text, ok := token.Value.(string); ok && (token.Type == kong.FlagValueToken || token.IsValue() && !t.isBool) {
		switch text = typed.Value(text); {
		case t.isBool:
			on, err := typed.Bool(text)
			if err != nil {
				return err
			}
			text = fmt.Sprint(on)
		case ctx.Value.EnumMap()[strings.ToLower(text)]:
			text = strings.ToLower(text)
		}
		ctx.Scan.Pop()
		ctx.Scan.PushTyped(text, kong.FlagValueToken)
	}
	return t.Mapper.Decode(ctx, target)
}

func nonEmpty(text string) (string, error) {
	if text == "" {
		return "", errEmpty
	}
	return text, nil
}

// location reads a path or a URL. A file whose name has the spaces wins, since it may hold someone's data.
func location(text string) (string, error) {
	if _, err := os.Stat(text); err == nil {
		return text, nil
	}
	return typed.Trim(text), nil
}

// listenAddress also takes the URL that serve prints, and a port alone, which stays on loopback.
func listenAddress(text string) (string, error) {
	text = strings.TrimSuffix(strings.TrimPrefix(text, "http://"), "/")
	if port, err := typed.Whole(text, 0, math.MaxUint16); err == nil {
		return fmt.Sprint("127.0.0.1:", port), nil
	}
	if _, _, err := net.SplitHostPort(text); err != nil || strings.Contains(text, "/") {
		return "", fmt.Errorf("%q is neither a port such as 8080, nor a host and a port such as 0.0.0.0:8080", text)
	}
	return text, nil
}

// addressRange takes an address alone for the range of just itself.
func addressRange(text string) (netip.Prefix, error) {
	if address, err := netip.ParseAddr(typed.Trim(text)); err == nil {
		return address.Prefix(address.BitLen())
	}
	prefix, err := netip.ParsePrefix(typed.Trim(text))
	if err != nil {
		return prefix, fmt.Errorf("%q is not a CIDR range such as 10.0.0.0/8 or 127.0.0.1/32", text)
	}
	return prefix, nil
}

// networkName keeps a mistyped name from passing for the passphrase of a private network.
func networkName(text string) (string, error) {
	name, near := typed.Nearest(text, "mainnet", "testnet", "futurenet", "pubnet", "public")
	exact := strings.EqualFold(text, name)
	if name == "pubnet" || name == "public" {
		name = "mainnet"
	}
	switch {
	case exact:
		return name, nil
	case near && !strings.ContainsAny(text, "0123456789"):
		return "", fmt.Errorf("there is no network %q; did you mean %s? The names are mainnet, testnet and futurenet", text, name)
	}
	return text, nil
}
