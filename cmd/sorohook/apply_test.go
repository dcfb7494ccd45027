package main

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/sorohook/sorohook/internal/api"
	"github.com/sorohook/sorohook/internal/cli/manifest"
	"github.com/sorohook/sorohook/internal/server"
	"github.com/sorohook/sorohook/internal/server/servertest"
	"github.com/sorohook/sorohook/webhooks"
)

func saved(t *testing.T, text string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "file")
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

// file saves a manifest, with real values for URL, COIN, PAYER and SELLER.
func (u user) file(text string) string {
	return saved(u.t, strings.NewReplacer("URL", u.server.URL()+"/nowhere", "COIN", coin, "PAYER", payer, "SELLER", seller).Replace(text))
}

// state is all that apply can change, with the times of the last changes.
func (u user) state() string {
	state := u.succeed("webhooks", "list", "--json")
	for _, list := range decode[[]api.List](u.t, u.succeed("lists", "list", "--json")) {
		state += u.succeed("lists", "show", list.Name, "--json") + u.succeed("lists", "members", list.Name)
	}
	return state
}

func (u user) wantState(want string) {
	u.t.Helper()
	if got := u.state(); got != want {
		u.t.Errorf("it changed from\n%s\nto\n%s", want, got)
	}
}

func TestTheRecipeForDeployingFromGit(t *testing.T) {
	manual, err := os.ReadFile("../../docs/cli.md")
	if err != nil {
		t.Fatal(err)
	}
	recipe := regexp.MustCompile("(?s)## Deploying from git.*?```yaml\n(.*?)```.*?```sh\n(.*?)```").FindStringSubmatch(strings.ReplaceAll(string(manual), "\r", ""))
	u, endpoint := newUser(t), servertest.NewEndpoint(t, nil)
	t.Chdir(t.TempDir())
	t.Setenv("SHOP_URL", endpoint.URL)
	t.Setenv("DEPOSITS_SECRET", "a secret: with # marks")
	for name, text := range map[string]string{"sorohook.yaml": recipe[1], "customers.csv": "name;account\r\nSeller;" + seller + "\r\n"} {
		if err := os.WriteFile(name, []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	deploy := func() (printed string) {
		for _, args := range commandLines(recipe[2]) {
			printed += u.succeed(args...)
		}
		return printed
	}
	if printed := deploy(); strings.Contains(printed, "with # marks") || strings.Contains(printed, endpoint.URL) {
		t.Errorf("it printed a variable:\n%s", printed)
	}
	deployed := u.state()
	wantPhrases(t, deploy(), "Nothing to change: 2 unchanged.")
	u.wantState(deployed)

	wantPhrases(t, u.succeed("lists", "members", "customers"), seller)
	u.succeed("webhooks", "test", "1")
	request := endpoint.Await(1)[0]
	if err := webhooks.Verify("a secret: with # marks", request.Header, request.Body); err != nil {
		t.Error(err)
	}
}

func TestApplyShowsAndMakesEachKindOfChange(t *testing.T) {
	t.Parallel()
	u := newUser(t)
	first := u.file(`
lists: [{name: old, addresses: [PAYER]}, {name: kept, addresses: [PAYER]}]
webhooks:
  - {name: a, webhook_endpoint: URL, address_list: old, timeout_seconds: 5, custom_headers: {X-Key: hunter1}, status: inactive}
  - {name: b, webhook_endpoint: URL, contract_list: old, webhook_secret: hunter2}`)
	empty := u.state()
	wantPhrases(t, u.succeed("apply", "--dry-run", first), "+ list old addresses: 1 to add", "address_list: old", "Plan: 4 to create")
	u.wantState(empty)
	printed := u.succeed("apply", first)
	if strings.Count(printed, "whsec_") != 1 || strings.Contains(printed, "hunter") {
		t.Errorf("it should print the generated secret alone:\n%s", printed)
	}
	wantPhrases(t, u.succeed("apply", first), "Nothing to change: 4 unchanged.")
	u.succeed("webhooks", "create", u.server.URL(), "--event", "unnamed")

	second := u.file(`
lists: [{name: kept, addresses: [SELLER]}, {name: new, follow: {contract_id: COIN, address: topic2}}]
webhooks:
  - {name: a, webhook_endpoint: URL, contract_list: new, custom_headers: {X-Key: hunter3}, verify: true, start_ledger: 5}`)
	wantPhrases(t, u.succeed("apply", "--dry-run", second), "0 to delete")
	wantPhrases(t, u.succeed("apply", "--prune", second), "~ list kept addresses: 1 to add, 1 to remove", "+ list new follow:", "~ webhook a (id 1)",
		"address_list: old -> none", "contract_list: none -> new", "custom_headers: X-Key (hidden)", "timeout_seconds: 5 -> 30",
		"- webhook b (id 2)", "- list old", "Plan: 1 to create, 2 to change, 2 to delete, 0 unchanged. Applied.")
	wantPhrases(t, u.succeed("webhooks", "list"), "1 inactive", "contract-list=new", "event=unnamed")
	wantPhrases(t, u.succeed("lists", "members", "kept"), seller)
	if plan := decode[manifest.Plan](t, u.succeed("apply", "--prune", "--json", second)); len(plan.Changes) != 0 {
		t.Errorf("a second run changes %+v", plan.Changes[0])
	}
	wantPhrases(t, u.succeed("apply", "--prune", u.file("webhooks: []")), "- webhook a", "1 to delete")
}

func TestAFileThatIsRefusedChangesNothing(t *testing.T) {
	t.Parallel()
	u := newUser(t)
	u.succeed("apply", u.file("lists: [{name: used}]\nwebhooks: [{name: user, webhook_endpoint: URL, address_list: used}]"))
	u.succeed("webhooks", "create", u.server.URL(), "--event", "a", "--name", "twin")
	u.succeed("webhooks", "create", u.server.URL(), "--event", "b", "--name", "twin")
	before := u.state()
	const good = "lists: [{name: new}]\nwebhooks:\n  - {name: good, webhook_endpoint: URL, events: [a]}\n  - webhook_endpoint: URL\n"
	for file, phrase := range map[string]string{
		good + "    name: b\n    events: [a]\n    batch_size: 5000":          "line 7: batch_size: ",
		good + "    name: user\n    events:\n    - a\n    - not a name":      "line 8: events[1]: ",
		good + "    name: b\n    address_list: new\n    topic2: transfer":    "line 7: topic2: ",
		good + "    name: b\n    address_list: typo":                         "line 6: address_list: ",
		good + "    name: twin\n    events: [a]":                             `line 5: name: webhooks 2 and 3 share the name "twin"`,
		good + "    name: b\n    address_list: used":                         `line 1: lists: --prune would delete used, which webhook "b" uses`,
		good + "    name: b\n    events: [a]\n    ordered: 2\n    decode: 2": "has 2 faults",
		"lists: []":                           "line 1: lists: --prune would delete used, which webhook 1 uses",
		"webhooks:":                           "line 1: webhooks: it has no value",
		"lists: [{name: ../x}, {name: used}]": "line 1: name: ",

		"lists:\n- name: used\n  follow:\n    contract_id: COIN\n    address: nowhere": "line 5: follow.address: ",
	} {
		u.refuse(phrase, "apply", "--prune", u.file(file))
	}
	u.refuse("cannot read", "apply", filepath.Join(t.TempDir(), "missing.yaml"))
	u.wantState(before)
}

func TestApplyUndoesItsWorkIfTheChangesTogetherPassALimit(t *testing.T) {
	t.Parallel()
	u := newUser(t, func(config *server.Config) { config.MaxWebhooks = 3 })
	u.succeed("apply", u.file(`
lists: [{name: kept, addresses: [PAYER]}]
webhooks: [{name: a, webhook_endpoint: URL, events: [a]}, {name: b, webhook_endpoint: URL, events: [b]}]`))
	settings := func() string { return u.succeed("export") + u.succeed("lists", "members", "kept") }
	before := settings()
	file := `
lists: [{name: kept, addresses: [SELLER]}, {name: new}]
webhooks:
  - {name: a, webhook_endpoint: URL, address_list: new, ordered: true}
  - {name: b, webhook_endpoint: URL, events: [b], webhook_secret: cannot be undone, custom_headers: {X-Key: a}}
  - {name: c, webhook_endpoint: URL, address_list: new}
  - {name: d, webhook_endpoint: URL, events: [d]}`
	p := start(t, u.with("apply", u.file(file))...)
	if err := p.wait(); err == nil || strings.Contains(p.out.String(), "whsec_") {
		t.Fatalf("it ended with %v, and printed\n%s", err, p.out)
	}
	wantPhrases(t, p.result.Error(), `cannot create webhook "d"`, "nothing was changed")
	if after := settings(); after != before {
		t.Errorf("it changed from\n%s\nto\n%s", before, after)
	}
}

func TestAnExportHasNoSecretAndAppliesAsItIs(t *testing.T) {
	u, other := newUser(t), newUser(t)
	u.succeed("lists", "create", "pairs", "--contract", coin, "--topic1", "symbol:new", "--data", "0!=5", "--follow", "data.1")
	u.succeed("lists", "add", "pairs", seller)
	u.succeed("webhooks", "create", u.server.URL(), "--name", "007", "--description", "$5 or ${MORE}:\n no", "--webhook-secret", "hunter2",
		"--contract", "XLM,USDC:"+payer, "--topic2", "string:a $ ", "--topic3", `{"vec":[{"u64":"18446744073709551615"}]}`, "--topic4", "void",
		"--data", "amount>170141183460469231731687303715884105726", "--data", "a=true", "--data", `b={"u32":7}`,
		"--retry-schedule", "none", "--no-retry-4xx", "--rate-limit", "0.5")
	u.succeed("webhooks", "create", u.server.URL(), "--event", "unnamed")
	p := start(t, u.with("export")...)
	p.await(p.err, "without a name are left out: 1")
	if err := p.wait(); err != nil || strings.Contains(p.out.String(), "hunter2") || strings.Contains(p.out.String(), seller) {
		t.Fatalf("it ended with %v, and printed\n%s", err, p.out)
	}
	exported := saved(t, p.out.String())
	other.succeed("apply", exported)
	if again := other.succeed("export"); again != p.out.String() {
		t.Errorf("another server exports\n%s\nfor\n%s", again, p.out)
	}
	u.succeed("webhooks", "update", "1", "--header", "X-Key: hunter2")
	for _, text := range []string{u.succeed("export"), u.succeed("export", "--json")} {
		wantPhrases(t, u.succeed("apply", "--prune", saved(t, text)), "Nothing to change: 2 unchanged.")
	}
}
