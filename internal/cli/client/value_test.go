package client_test

import (
	"strings"
	"testing"

	"github.com/sorohook/sorohook/internal/cli/client"
	"github.com/sorohook/sorohook/internal/sim/simnet"
)

func TestValuesAreSpelledForPeople(t *testing.T) {
	account := simnet.Account("shop")
	for _, test := range []struct{ json, brief, typed string }{
		{`"void"`, "void", ""},
		{`{"symbol":"mint"}`, "mint", "symbol:mint"},
		{`{"string":""}`, `""`, "string:"},
		{`{"i128":"-5"}`, "-5", "i128:-5"},
		{`{"u32":7}`, "7", ""},
		{`{"bool":true}`, "true", ""},
		{`{"bytes":"00ff"}`, "0x00ff", "bytes:00ff"},
		{`{"address":"` + account + `"}`, "GCGZ…AGQH", account},
		{`{"vec":null}`, "[]", ""},
		{`{"map":[{"key":{"symbol":"ids"},"val":{"vec":[{"u32":1},"void"]}}]}`, "{ids: [1, void]}", ""},
		{strings.Repeat(`{"vec":[`, 50) + strings.Repeat(`]}`, 50), "[[[[[…]]]]]", ""},
	} {
		if test.typed == "" {
			test.typed = test.json
		}
		if value := client.Value(test.json); value.Brief() != test.brief || value.Typed() != test.typed {
			t.Errorf("%s is spelled %s and %s, want %s and %s", test.json, value.Brief(), value.Typed(), test.brief, test.typed)
		}
	}
}
