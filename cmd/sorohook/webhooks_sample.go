package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"github.com/sorohook/sorohook/internal/api"
	"github.com/sorohook/sorohook/internal/cli/client"
)

type sampleFlags struct {
	Topic []string `json:"topics,omitzero" sep:"none" placeholder:"VALUE" help:"A topic of the sample (default: symbol:ping). Repeat it for more."`
	Value string   `json:"data,omitzero" type:"topic" placeholder:"VALUE" help:"The sample's value, such as i128:100 (default: void)."`
}

type webhooksTestCommand struct {
	webhookArg
	sampleFlags
	askFlags
}

func (webhooksTestCommand) Help() string {
	return "It ends with status 1 unless the endpoint answers 2xx.\n\nExample:\n\n    sorohook webhooks test 1 --topic symbol:transfer --value i128:100"
}

func (cmd webhooksTestCommand) Run(ctx context.Context, c console) error {
	return sendSample(c, cmd.askFlags, func(server *client.Client) (api.TestResult, error) {
		return server.Test(ctx, cmd.ID, client.FieldsOf(cmd.sampleFlags))
	})
}

type webhooksVerifyCommand webhooksTestCommand

func (webhooksVerifyCommand) Help() string {
	return "It ends with status 1 unless the endpoint answers 2xx.\n\nExample:\n\n    sorohook webhooks verify 1"
}

func (cmd webhooksVerifyCommand) Run(ctx context.Context, c console) error {
	err := sendSample(c, cmd.askFlags, func(server *client.Client) (api.TestResult, error) {
		return server.Verify(ctx, cmd.ID, client.FieldsOf(cmd.sampleFlags))
	})
	if err == nil {
		c.note(fmt.Sprintf("Webhook %d is active.", cmd.ID))
	}
	return err
}

func sendSample(c console, flags askFlags, send func(*client.Client) (api.TestResult, error)) error {
	var result api.TestResult
	remember := func(server *client.Client) (_ api.TestResult, err error) {
		result, err = send(server)
		return result, err
	}
	if err := ask(c, flags, remember, showTestResult); err != nil || result.Success {
		return err
	}
	return errors.New("the test failed: " + optional(result.ErrorMessage))
}

func showTestResult(c console, result api.TestResult) error {
	return c.fields([]row{
		{"Answer", cmp.Or(optional(result.StatusCode), "none")}, {"Time", fmt.Sprint(result.ResponseTimeMS, " ms")}, {"Body", excerpt(result.ResponseBody)},
	})
}
