package main

type webhooksCommand struct {
	Create       webhooksCreateCommand       `cmd:"" help:"Create a webhook, and print its secret."`
	List         webhooksListCommand         `cmd:"" env:"-" help:"List your webhooks."`
	Show         webhooksShowCommand         `cmd:"" help:"Show a webhook's filter, settings, queue and health."`
	Update       webhooksUpdateCommand       `cmd:"" env:"-" help:"Change a webhook's endpoint, filter or settings."`
	Test         webhooksTestCommand         `cmd:"" env:"-" help:"Send a signed sample to a webhook's endpoint."`
	Verify       webhooksVerifyCommand       `cmd:"" env:"-" help:"Send a sample, and make the webhook active if it is accepted."`
	RotateSecret webhooksRotateSecretCommand `cmd:"" help:"Replace a webhook's secret, and print the new one."`
	Logs         webhooksLogsCommand         `cmd:"" help:"List a webhook's attempts, newest first."`
	Stats        webhooksStatsCommand        `cmd:"" help:"Count a webhook's attempts over time."`
	Pause        webhooksPauseCommand        `cmd:"" help:"Stop sending to a webhook. Its events queue up."`
	Resume       webhooksResumeCommand       `cmd:"" help:"Send to a paused, failed or waiting webhook again, now."`
	Retry        webhooksRetryCommand        `cmd:"" help:"Send a webhook's waiting retries now."`
	Recover      webhooksRecoverCommand      `cmd:"" help:"Queue a webhook's failed deliveries again, and send those that wait."`
	Replay       webhooksReplayCommand       `cmd:"" help:"Deliver a webhook's events from past ledgers."`
	CancelReplay webhooksCancelReplayCommand `cmd:"" help:"Stop a webhook's replays."`
	Delete       webhooksDeleteCommand       `cmd:"" help:"Delete a webhook, its queue and its history."`
	EventTypes   webhooksEventTypesCommand   `cmd:"" help:"List the events that a contract emits."`
}

// matchFlags keep a change from overwriting someone else's.
type matchFlags struct {
	IfMatch string `field:"If-Match" type:"word" env:"-" placeholder:"ETAG" help:"Only if the webhook still has this ETag, which webhooks show prints."`
}

// webhookArg names the webhook that a command is about.
type webhookArg struct {
	ID int64 `arg:"" name:"id" field:"id" help:"The webhook's id."`
}
