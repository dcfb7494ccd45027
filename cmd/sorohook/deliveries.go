package main

type deliveriesCommand struct {
	List  deliveriesListCommand  `cmd:"" help:"List deliveries, newest first."`
	Show  deliveriesShowCommand  `cmd:"" help:"Show a delivery's request and its last response."`
	Retry deliveriesRetryCommand `cmd:"" help:"Queue a failed delivery again."`
}

// deliveryArg names the delivery that a command is about.
type deliveryArg struct {
	ID int64 `arg:"" name:"id" field:"id" help:"The delivery's id."`
}
