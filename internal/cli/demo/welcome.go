package demo

import (
	"io"
	"text/template"
)

// welcome tells the user how to join in.
type welcome struct{ URL, Token, Contract, Asset, Factory, Pool, RPC string }

var welcomeText = template.Must(template.New("").Parse(`Sorohook is following a simulated Stellar network. Nothing leaves this machine,
and nothing is kept. Ctrl-C stops it.

Open the dashboard:

  {{.URL}}/#token={{.Token}}

Or paste this into another terminal:

  export SOROHOOK_URL={{.URL}}
  export SOROHOOK_TOKEN={{.Token}}
  export CONTRACT={{.Contract}}

  curl -H "Authorization: Bearer $SOROHOOK_TOKEN" "$SOROHOOK_URL/events?contract_id=$CONTRACT&order=desc&limit=1"

Then send signed events to a handler of your own:

  sorohook listen --contract $CONTRACT --forward-to http://localhost:3000/hook

The network also has:

  an asset    {{.Asset}}
  a factory   {{.Factory}}  (Factory/new_pair, with each pool in data.pair)
  its pools   {{.Pool}}  (the first; they have a spec)
  an RPC      {{.RPC}}  (for --rpc-url)

One webhook asks for the token's transfers to a shop. Its receiver checks each
signature, and prints the event:

`))

func (w welcome) print(out io.Writer) error { return welcomeText.Execute(out, w) }
