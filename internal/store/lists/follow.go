package lists

import (
	"database/sql"
	"database/sql/driver"
	"encoding/json"
	"errors"
	"reflect"
	"regexp"
	"strings"

	"github.com/sorohook/sorohook/filter"
	"github.com/sorohook/sorohook/indexer"
	"github.com/sorohook/sorohook/internal/soroban/scval"
	"github.com/sorohook/sorohook/internal/store/registry"
)

// Follow says which events announce a list's new members. It is stored as JSON.
type Follow struct {
	filter.Spec
	Address     string `json:"address"` // where such an event holds the member: topic2, data or data.pair
	StartLedger uint32 `json:"start_ledger,omitempty"`
}

const maxPlaceLength = 256

var validPlace = regexp.MustCompile(`^(topic[1-9]|data(\.[^.]+)*)$`)

// IsZero reports whether f stands for following nothing.
func (f Follow) IsZero() bool { return f.Address == "" }

// Equal compares canonical follows.
func (f Follow) Equal(other Follow) bool { return reflect.DeepEqual(f, other) }

// Canonical checks a follow, and returns it as it reads back.
func (f Follow) Canonical(passphrase string) (Follow, error) {
	compiled, err := filter.Compile(f.Spec, passphrase)
	if invalid, ok := errors.AsType[*filter.FieldError](err); ok {
		return Follow{}, &filter.FieldError{Field: "follow." + invalid.Field, Err: invalid.Err}
	} else if err != nil {
		return Follow{}, err
	}
	f.Spec, f.Address = compiled.Spec(), strings.TrimSpace(f.Address)
	switch {
	case f.ContractID == "" && f.Contracts == nil:
		return Follow{}, registry.Invalid("follow.contract_id", "give it or contracts, or any contract could add members")
	case len(f.Address) > maxPlaceLength || !validPlace.MatchString(f.Address):
		return Follow{}, registry.Invalid("follow.address", "it says where an event holds the new member: a topic, as in topic2; data; or a path, as in data.pair")
	}
	return f, nil
}

// Value implements driver.Valuer.
func (f Follow) Value() (driver.Value, error) {
	if f.IsZero() {
		return nil, nil
	}
	text, err := json.Marshal(f)
	return string(text), err
}

// Scan implements sql.Scanner.
func (f *Follow) Scan(value any) error {
	var stored sql.NullString
	*f = Follow{}
	if err := stored.Scan(value); err != nil || !stored.Valid {
		return err
	}
	return json.Unmarshal([]byte(stored.String), f)
}

// announced returns the member that a matching event holds, if it holds one.
func (f Follow) announced(event *indexer.Event) (member, bool) {
	var value []byte
	if digit, isTopic := strings.CutPrefix(f.Address, "topic"); !isTopic {
		value = event.Data
		for _, step := range strings.Split(f.Address, ".")[1:] {
			value, _ = scval.Child(value, step)
		}
	} else if position := int(digit[0] - '1'); position < len(event.Topics) {
		value = event.Topics[position]
	}
	address, found := addressIn(value)
	return member{address, event.ID.Ledger}, found && event.ID.Ledger >= f.StartLedger
}
