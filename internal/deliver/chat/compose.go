package chat

import (
	"cmp"
	"encoding/json"
	"fmt"
	"strings"

	"github.com/sorohook/sorohook/indexer"
	"github.com/sorohook/sorohook/internal/soroban/contractspec"
	"github.com/sorohook/sorohook/internal/soroban/scval"
)

// payload is what a message needs of an event's payload, or of a notice's.
type payload struct {
	Event struct {
		Contract string `json:"contract_id"`
		Body     struct {
			V0 eventBody `json:"v0"`
		} `json:"body"`
	} `json:"event"`
	Decoded *decoded `json:"decoded"`
	TxHash  string   `json:"tx_hash"`
	Ledger  uint32   `json:"ledger"`

	// These are there if the webhook includes them.
	Proven      *bool `json:"proven"`
	Transaction struct {
		Memo json.RawMessage `json:"memo"`
	} `json:"transaction"`

	Notice  string `json:"notice"`
	Message string `json:"message"`

	Test bool `json:"test"`
}

// eventBody holds values as XDR-JSON.
type eventBody struct {
	Topics []json.RawMessage `json:"topics"`
	Data   json.RawMessage   `json:"data"`
}

type decoded struct {
	Name   string          `json:"name"`
	Fields json.RawMessage `json:"fields"`
}

// message is plain text in lines. Only its fields and its title are ever cut.
type message struct {
	title  string
	fields []string
	footer string
}

func compose(text []byte, passphrase string) message {
	var p payload
	_ = json.Unmarshal(text, &p) // it is our own, and what cannot be read is left out
	var m message
	if p.Notice != "" {
		m = message{title: "Sorohook: " + strings.ReplaceAll(p.Notice, ".", " "), fields: []string{printable(p.Message)}}
	} else {
		m = p.describeEvent(passphrase)
	}
	if p.Test {
		m.title = "Test: " + m.title
	}
	return m
}

func (p payload) describeEvent(passphrase string) message {
	body := p.Event.Body.V0
	event := p.Decoded
	if event == nil {
		event = body.describe()
	}
	m := message{
		title:  spellText(cmp.Or(event.Name, "event")),
		footer: fmt.Sprintf("\ncontract: %s\nledger: %d\ntransaction: %s", cmp.Or(p.Event.Contract, "none"), p.Ledger, p.TxHash),
	}
	asset, isAsset := assetOf(p.Event.Contract, body.Topics, passphrase)
	for _, field := range members(event.Fields) {
		value := spell(field.value)
		if amount, isAmount := wholeUnits(value); isAsset && isAmount && field.name == "amount" {
			value = amount + " " + asset
		}
		m.fields = append(m.fields, spellName(field.name)+": "+value)
	}
	for _, memo := range members(p.Transaction.Memo) {
		m.fields = append(m.fields, "transaction memo: "+spell(memo.value))
	}
	if p.Proven != nil {
		m.footer += fmt.Sprint("\nproven: ", *p.Proven)
	}
	return m
}

// describe names an event's values where no spec has.
func (b eventBody) describe() *decoded {
	// A value that is too large or too deep to be read again stays as XDR-JSON.
	fields, _ := json.Marshal(b)
	described := &decoded{Fields: fields}
	event := indexer.Event{Topics: make([][]byte, len(b.Topics))}
	var err error
	for i, topic := range b.Topics {
		if event.Topics[i], err = scval.FromJSON(topic); err != nil {
			return described
		}
	}
	described.Name = scval.EventType(event.Topics)
	if event.Data, err = scval.FromJSON(b.Data); err == nil {
		_ = json.Unmarshal(contractspec.Describe(&event), described) // null changes nothing
	}
	return described
}
