package main

import (
	"fmt"
	"os"
	"strings"
	"testing"

	"github.com/sorohook/sorohook/internal/sim/simnet"
)

func TestAListsLife(t *testing.T) {
	t.Parallel()
	u := newUser(t)
	wantPhrases(t, u.succeed("lists", "create", "customers"), "Name customers Size 0")
	wantPhrases(t, u.succeed("lists", "add", "customers", strings.ToLower(payer)+"\r", seller+","+payer), "Added 2. The list customers now has 2.")
	wantPhrases(t, u.succeed("lists", "members", "customers", "--address", payer), payer)
	for _, printed := range []string{u.succeed("lists", "members", "customers"), u.succeed("lists", "members", "customers", "--json")} {
		wantPhrases(t, u.succeed("lists", "add", "customers", "--file", saved(t, printed)), "Added 0.")
	}
	table := saved(t, "from,to\n"+payer+","+seller+"\n")
	u.refuse(`"from" and "to"; choose one with --column`, "lists", "remove", "customers", "--file", table)
	wantPhrases(t, u.succeed("lists", "remove", "customers", "--file", table, "--column", "from"), "Removed 1.")
	u.refuse("does not have that address", "lists", "members", "customers", "--address", payer)

	u.refuse("line 2: ", "lists", "add", "customers", "--file", saved(t, payer+"\n"+payer[:55]+"\n"))
	u.refuse("address 2: ", "lists", "add", "customers", payer, "G")
	u.refuse("give addresses, or --file", "lists", "add", "customers")
	u.refuse("no such list", "lists", "add", "typo", "--file", saved(t, ""))
	empty := start(t, u.with("lists", "add", "customers", "--file", saved(t, ""))...)
	empty.await(empty.err, "has no addresses")
	u.refuse("<name>: ", "lists", "delete", "../webhooks/1")
	wantPhrases(t, u.succeed("lists", "list"), "NAME SIZE", "customers 1")

	wantPhrases(t, u.succeed("webhooks", "create", u.server.URL(), "--address-list", "customers"), "Address list customers")
	u.refuse("webhook", "lists", "delete", "customers")
	u.succeed("webhooks", "delete", "1")
	wantPhrases(t, u.succeed("lists", "delete", "customers"), "Deleted")
}

func TestAListIsToldWhatToFollow(t *testing.T) {
	t.Parallel()
	u := newUser(t)
	u.refuse("a filter needs --follow", "lists", "create", "payers", "--contract", coin)
	u.refuse("--follow: ", "lists", "create", "payers", "--contract", coin, "--follow", "nowhere")
	u.succeed("lists", "create", "payers", "--contract", coin, "--event", "transfer", "--follow", "topic2")
	wantPhrases(t, u.succeed("lists", "create", "payers"), "Follow topic2 Contract "+coin+" Event transfer")
	if printed := u.succeed("lists", "create", "payers", "--unfollow"); strings.Contains(printed, "Follow") {
		t.Errorf("it still follows:\n%s", printed)
	}
}

func TestStandardInputMayHoldMoreThanOneCallTakes(t *testing.T) {
	u := newUser(t)
	var many strings.Builder
	for i := range 10_001 {
		fmt.Fprintln(&many, simnet.Contract(fmt.Sprint(i)))
	}
	input, err := os.Open(saved(t, many.String()))
	if err != nil {
		t.Fatal(err)
	}
	defer func(stdin *os.File) { os.Stdin, _ = stdin, input.Close() }(os.Stdin)
	os.Stdin = input
	u.succeed("lists", "create", "many")
	wantPhrases(t, u.succeed("lists", "add", "many", "--file", "-"), "Added 10001. The list many now has 10001.")
}
