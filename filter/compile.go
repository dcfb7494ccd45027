package filter

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/sorohook/sorohook/internal/soroban/scval"
)

// FieldError says which field of a [Spec] is wrong, and why. Its text is fit to
// show to whoever wrote the Spec.
type FieldError struct {
	Field string // as the API names it, such as topic2, addresses[3] or data[0].op
	Err   error
}

func (e *FieldError) Error() string { return e.Field + ": " + e.Err.Error() }

func (e *FieldError) Unwrap() error { return e.Err }

// Compile checks a Spec and returns its filter, or a *[FieldError]. The
// passphrase of the network turns asset names into contract ids; a Spec that
// names no asset needs none.
func Compile(spec Spec, passphrase string) (*Filter, error) {
	c := compiler{Filter: new(Filter), spec: spec, passphrase: passphrase}
	// Whether a muxed address can match depends on the steps before its own.
	for _, step := range []func() error{c.contracts, c.events, c.topics, c.addresses, c.lists, c.data} {
		if err := step(); err != nil {
			return nil, err
		}
	}
	slices.SortFunc(c.clauses, func(a, b clause) int { return cmp.Compare(a.field, b.field) })
	c.clauses = slices.Clone(c.clauses) // sheds spare capacity, which adds up over many filters
	return c.Filter, nil
}

type compiler struct {
	*Filter
	spec       Spec
	passphrase string
}

func (c *compiler) require(f field, values ...[]byte) {
	if len(values) > 0 {
		c.clauses = append(c.clauses, clause{f, newValueSet(values)})
	}
}

func (c *compiler) contracts() error {
	single := strings.TrimSpace(c.spec.ContractID)
	c.listsContracts = len(c.spec.Contracts) > 0
	if single == "" {
		return c.list(fieldContract, "contracts", c.spec.Contracts, MaxContracts, c.contractOrAsset)
	}
	if c.listsContracts {
		return &FieldError{"contracts", errors.New("give either contract_id or contracts, not both")}
	}
	id, err := parseContractID(single)
	if err != nil {
		return &FieldError{"contract_id", err}
	}
	c.require(fieldContract, id)
	return nil
}

func (c *compiler) events() error {
	return c.list(fieldName, "events", c.spec.Events, MaxEvents, parseEvent)
}

func (c *compiler) lists() error {
	for f, typed := range map[field]string{fieldContractList: c.spec.ContractList, fieldAddressList: c.spec.AddressList} {
		if name := strings.TrimSpace(typed); name != "" {
			c.require(f, []byte(name))
		}
	}
	return nil
}

func (c *compiler) topics() error {
	for position, typed := range c.spec.Topics {
		if trimmed := strings.TrimSpace(typed); trimmed == "" || trimmed == "*" {
			continue
		}
		value, err := scval.Parse(typed)
		if err == nil {
			err = c.checkMuxed(topicField(position), value)
		}
		if err != nil {
			return &FieldError{fmt.Sprint("topic", position+1), err}
		}
		c.require(topicField(position), value)
	}
	return nil
}

func (c *compiler) addresses() error {
	return c.list(fieldAddress, "addresses", c.spec.Addresses, MaxAddresses, func(text string) ([]byte, error) {
		address, err := scval.Address(strings.ToUpper(text))
		if err != nil {
			return nil, err
		}
		return address, c.checkMuxed(fieldAddress, address)
	})
}

// list requires a field to have one of the values that entries spell.
func (c *compiler) list(f field, name string, entries []string, limit int, parse func(string) ([]byte, error)) error {
	if len(entries) > limit {
		return tooMany(name, len(entries), limit)
	}
	values := make([][]byte, len(entries))
	for i, entry := range entries {
		value, err := parse(strings.TrimSpace(entry))
		if err != nil {
			return &FieldError{fmt.Sprintf("%s[%d]", name, i), err}
		}
		values[i] = value
	}
	c.require(f, values...)
	return nil
}

func (c *compiler) data() error {
	if len(c.spec.Data) > MaxConditions {
		return tooMany("data", len(c.spec.Data), MaxConditions)
	}
	for i, written := range c.spec.Data {
		compiled, err := compileCondition(written, fmt.Sprintf("data[%d]", i))
		if err != nil {
			return err
		}
		c.conditions = append(c.conditions, compiled)
	}
	return nil
}

func tooMany(name string, count, limit int) error {
	return &FieldError{name, fmt.Errorf("it has %d entries, and the most allowed is %d", count, limit)}
}
