package filter_test

import (
	"encoding/json"
	"fmt"
	"log"

	"github.com/sorohook/sorohook/filter"
	"github.com/sorohook/sorohook/indexer"
	"github.com/sorohook/sorohook/internal/sim/simnet"
)

func Example() {
	treasury := simnet.Account("treasury")
	largeDeposits, err := filter.Compile(filter.Spec{
		Topics: [4]string{"symbol:transfer", "*", treasury},
		Data:   []filter.Condition{{Path: "amount", Op: "gte", Value: json.RawMessage("1000000")}},
	}, simnet.Passphrase)
	if err != nil {
		log.Fatal(err)
	}

	for _, amount := range []int64{999_999, 1_000_000} {
		transfer := simnet.Transfer(simnet.Contract("token"), simnet.Account("customer"), treasury, amount)
		raw, err := transfer.MarshalBinary()
		if err != nil {
			log.Fatal(err)
		}
		event, err := indexer.ParseEvent(raw)
		if err != nil {
			log.Fatal(err)
		}
		fmt.Println(amount, largeDeposits.Match(&event))
	}
	// Output:
	// 999999 false
	// 1000000 true
}
