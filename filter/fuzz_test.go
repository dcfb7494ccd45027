package filter

import (
	"encoding/json"
	"errors"
	"fmt"
	"reflect"
	"testing"

	"github.com/sorohook/sorohook/internal/sim/simnet"
)

// A stored filter is its canonical Spec, so that must compile again, and mean the same.
func FuzzCompile(f *testing.F) {
	f.Add(`{"events":["transfer"," Pair/swap"],"contracts":["native"],"address_list":"a"}`)
	f.Add(fmt.Sprintf(`{"contract_id":%q,"topics":["symbol:transfer","*",%q,""]}`, token, ben))
	f.Add(fmt.Sprintf(`{"addresses":[%q],"data":[{"path":"amount","op":"gte","value":"5"}]}`, muxed(ben, 7)))
	event := indexed(simnet.Event(token, payment(5, simnet.U64(7)), transfer, simnet.Address(ada), simnet.Address(ben)))
	f.Fuzz(func(t *testing.T, text string) {
		var spec, stored Spec
		if json.Unmarshal([]byte(text), &spec) != nil {
			return
		}
		first, err := Compile(spec, simnet.Passphrase)
		if _, named := errors.AsType[*FieldError](err); named {
			return
		} else if err != nil {
			t.Fatalf("the refusal names no field: %v", err)
		}
		if err := json.Unmarshal(must(json.Marshal(first.Spec())), &stored); err != nil {
			t.Fatal(err)
		}
		second, err := Compile(stored, simnet.Passphrase)
		if err != nil || !reflect.DeepEqual(second.Spec(), first.Spec()) {
			t.Fatalf("%+v does not compile to itself: %v", first.Spec(), err)
		}
		var matcher Matcher
		if matcher.Set(1, second); first.Match(event) != (len(matcher.Match(nil, event)) == 1) {
			t.Errorf("a matcher disagrees with %+v", stored)
		}
	})
}
