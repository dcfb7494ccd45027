package api_test

import (
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/sorohook/sorohook/internal/api"
	"github.com/sorohook/sorohook/internal/server"
	"github.com/sorohook/sorohook/internal/server/servertest"
	"github.com/sorohook/sorohook/internal/sim/simnet"
	"github.com/sorohook/sorohook/internal/store/registry"
)

func accounts(n int) []string {
	addresses := make([]string, n)
	for i := range addresses {
		addresses[i] = simnet.Account(fmt.Sprint("customer ", i))
	}
	return addresses
}

// addressesField is a JSON member, and addressesBody an object of that alone.
func addressesField(addresses ...string) string {
	text, _ := json.Marshal(addresses)
	return `"addresses":` + string(text)
}

func addressesBody(addresses ...string) string { return "{" + addressesField(addresses...) + "}" }

func (s *scene) makeList(name string, addresses ...string) {
	s.Helper()
	s.Do("PUT /lists/"+name, "").Expect(200)
	if addresses != nil {
		s.Do("POST /lists/"+name+"/add", addressesBody(addresses...)).Expect(200)
	}
}

func (s *scene) list(name string) api.List {
	s.Helper()
	return servertest.Get[api.List](s.Client, "/lists/"+name)
}

func (s *scene) members(name string) (all []string) {
	s.Helper()
	for cursor := new(""); cursor != nil; {
		page := servertest.Get[api.AddressPage](s.Client, "/lists/"+name+"/addresses?limit=7&cursor="+*cursor)
		all, cursor = append(all, page.Addresses...), page.NextCursor
	}
	return all
}

func TestLists(t *testing.T) {
	play(t, scenes{
		"concurrent sign-ups lose nothing": func(s *scene) {
			s.makeList("customers")
			var signUps sync.WaitGroup
			for _, address := range accounts(20) {
				signUps.Go(func() { s.Do("POST /lists/customers/add", addressesBody(address, payee)) })
			}
			signUps.Wait()
			equal(s, "members", s.members("customers"), slices.Sorted(slices.Values(append(accounts(20), payee))))
			equal(s, "size", s.list("customers").Size, 21)
		},
		"repeats are harmless, however they are spelled": func(s *scene) {
			s.makeList("a", payer)
			s.Do("POST /lists/a/add", addressesBody(payee, " "+strings.ToLower(payee)+"\r", payer)).Expect(200, `"added":1,"size":2`)
			s.Do("POST /lists/a/remove", addressesBody(payer, payer, s.contract)).Expect(200, `"removed":1,"size":1`)
			s.Do("PUT /lists/a", "").Expect(200, `"size":1,"follow":null,"backfill":null`)
			s.Do("GET /lists/a/addresses?address="+payee, "").Expect(200, `"addresses":["`+payee+`"],"total":1`)
			s.Do("GET /lists/a/addresses?address="+payer, "").Expect(200, `"addresses":[],"total":0`)
		},
		"a call is all or nothing": func(s *scene) {
			s.makeList("a", payer)
			s.Do("POST /lists/a/add", addressesBody(payee, "GABC")).Expect(422, "addresses[1]")
			s.Do("POST /lists/a/remove", addressesBody(payer, "")).Expect(422, "addresses[1]")
			s.Do("POST /lists/a/add", `{"addresses":`+repeated(payee, 10_001)+`}`).Expect(422, "10000")
			s.Do("POST /lists/a/add", "").Expect(422, "addresses: it is required")
			equal(s, "members", s.members("a"), []string{payer})
		},
		"names": func(s *scene) {
			for _, name := range []string{"a%20b", "k%C3%B6ln", "a%00", "a%0A", strings.Repeat("a", 65)} {
				s.Do("PUT /lists/"+name, "").Expect(422, "name: ")
				s.Do("GET /lists/"+name, "").Expect(404)
			}
			s.Do("PUT /lists/tried?dry_run=true", "").Expect(200, `"name":"tried"`)
			s.makeList("Pools_2-b")
			s.makeList("pools_2-b")
			first := servertest.Get[api.ListPage](s.Client, "/lists?limit=1")
			equal(s, "total", first.Total, 2)
			s.Do("GET /lists?cursor="+*first.NextCursor, "").Expect(200, `[{"name":"pools_2-b"`, `"has_more":false`)
		},
		"a list in use cannot be deleted, and a deleted one comes back empty": func(s *scene) {
			s.Do("POST /webhooks", s.body(`"address_list":"a"`)).Expect(422, "address_list: there is no list")
			s.makeList("a", payer)
			s.makeList("b")
			changed, deleted := s.hookOn(nil, `"address_list":"a"`), s.hookOn(nil, `"contract_list":"a","address_list":"a"`)
			s.Do("PATCH "+changed.path, `{"contract_list":"c"}`).Expect(422, "contract_list: there is no list")
			s.Do("PATCH "+changed.path, `{"address_list":""}`).Expect(422, "address_list: it is empty")
			s.Do("PATCH "+changed.path, `{"address_list":"b"}`).Expect(200, `"address_list":"b"`)
			s.Do("DELETE /lists/a", "").Expect(409, fmt.Sprint("webhook ", deleted.id))
			s.Do("DELETE "+deleted.path, "").Expect(204)
			s.Do("DELETE /lists/a", "").Expect(204)
			s.Do("DELETE /lists/b", "").Expect(409)
			s.makeList("a")
			equal(s, "members", s.members("a"), nil)
		},
		"an empty set of addresses is sent to lists": func(s *scene) {
			s.Do("POST /webhooks", s.body(`"addresses":[]`)).Expect(422, "address_list")
		},
		"a follow stays if left out, and goes with null": func(s *scene) {
			follow := func(fields string) string { return `{"follow":{` + fields + `}}` }
			s.Do("PUT /lists/a", follow(`"events":["new_pair"],"address":"data"`)).Expect(422, "follow.contract_id")
			s.Do("PUT /lists/a", follow(s.onContract()+`,"address":"pair"`)).Expect(422, "follow.address")
			s.Do("PUT /lists/a", follow(s.onContract()+`,"address":"data","topic1":"word"`)).Expect(422, "follow.topic1")
			s.Do("PUT /lists/a", follow(s.onContract()+`,"address":"data","address_list":"a"`)).Expect(422, "follow.address_list")
			s.Do("PUT /lists/a", follow(s.onContract()+`,"address":"data","start_ledger":1`)).Expect(422, "follow.start_ledger")
			s.Do("GET /lists/a", "").Expect(404)
			s.Do("PUT /lists/a", follow(s.onContract()+`,"address":"topic2"`)).Expect(200)
			s.Do("PUT /lists/a", "").Expect(200, `"follow":{`+s.onContract()+`,"address":"topic2"}`)
			s.Do("PUT /lists/a", `{"follow":null}`).Expect(200, `"follow":null`)
		},
	})
}

func withMaxAddresses(n registry.AddressLimit) servertest.Option {
	return func(config *server.Config) { config.MaxAddresses = n }
}

func TestMembersAndInlineAddressesShareOneLimit(t *testing.T) {
	play(t, scenes{"and give their room back": func(s *scene) {
		all := accounts(6)
		h := s.hook(nil, addressesField(all[:2]...))
		s.makeList("a", all[:2]...)
		s.Do("POST /lists/a/add", addressesBody(all[:4]...)).Expect(422, "--max-addresses", "room for 1 more")
		s.Do("POST /lists/a/add", addressesBody(all[:3]...)).Expect(200, `"added":1`)
		s.Do("POST /webhooks", s.body(addressesField(payer))).Expect(422, "--max-addresses")
		s.Do("PATCH "+h.path, addressesBody(all[:3]...)).Expect(422, "--max-addresses")

		s.server.Restart(withMaxAddresses(3)) // what is stored stays, and may change or shrink
		s.Do("PATCH "+h.path, addressesBody(all[2:4]...)).Expect(200)
		s.Do("POST /lists/a/add", addressesBody(all[0])).Expect(200, `"added":0,"size":3`)
		s.Do("DELETE "+h.path, "").Expect(204)
		s.Do("DELETE /lists/a", "").Expect(204)
		s.makeList("b", all[3:]...)
	}}, withMaxAddresses(5))
}
