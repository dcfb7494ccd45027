package db

import (
	"context"
	"database/sql"
	"database/sql/driver"
	"fmt"
	"slices"
	"strings"
	"unicode/utf16"
	"unicode/utf8"
)

const postgresUTF8 = "UTF8"

// takingAnyText returns a runner that no text can fail. New databases are UTF-8, but an old one may not be.
func (r postgresRunner) takingAnyText() runner {
	if r.encoding == postgresUTF8 {
		return r
	}
	return escapingRunner{r, map[string]string{}}
}

// escapingRunner spells text that the database's encoding lacks with \u escapes, which in JSON lose nothing.
type escapingRunner struct {
	plain     postgresRunner
	spellings map[string]string
}

func (r escapingRunner) each(ctx context.Context, query string, args []any, fn rowFunc) error {
	args, err := r.storable(ctx, args)
	if err != nil {
		return wrap(err)
	}
	return r.plain.each(ctx, query, args, fn)
}

func (r escapingRunner) exec(ctx context.Context, query string, args ...any) (sql.Result, error) {
	args, err := r.storable(ctx, args)
	if err != nil {
		return nil, err
	}
	return r.plain.exec(ctx, query, args...)
}

func (r escapingRunner) insert(ctx context.Context, rows *Rows) (err error) {
	escaped := *rows
	if escaped.values, err = r.storable(ctx, rows.values); err != nil {
		return err
	}
	return r.plain.insert(ctx, &escaped)
}

func (r escapingRunner) storable(ctx context.Context, args []any) ([]any, error) {
	args = slices.Clone(args)
	for i, arg := range args {
		value, _ := driver.DefaultParameterConverter.ConvertValue(arg) // if it fails here, it does again in the driver
		text, _ := value.(string)
		if !strings.ContainsFunc(text, func(c rune) bool { return c >= utf8.RuneSelf }) {
			continue
		}
		if _, known := r.spellings[text]; !known {
			spelling, err := r.spell(ctx, text)
			if err != nil {
				return nil, err
			}
			r.spellings[text] = spelling
		}
		args[i] = r.spellings[text]
	}
	return args, nil
}

// spell asks the server, which alone knows what each encoding holds.
func (r escapingRunner) spell(ctx context.Context, text string) (string, error) {
	if _, err := r.plain.exec(ctx, "SAVEPOINT spelling"); err != nil {
		return "", err
	}
	if _, err := r.plain.exec(ctx, "SELECT $1::text", text); refusedValue(err) {
		text = escapeToASCII(text)
	} else if err != nil {
		return "", err
	}
	_, err := r.plain.exec(ctx, "ROLLBACK TO spelling; RELEASE spelling")
	return text, err
}

func escapeToASCII(text string) string {
	var escaped []byte
	for _, unit := range utf16.Encode([]rune(text)) {
		if unit < utf8.RuneSelf {
			escaped = append(escaped, byte(unit))
		} else {
			escaped = fmt.Appendf(escaped, `\u%04x`, unit)
		}
	}
	return string(escaped)
}
