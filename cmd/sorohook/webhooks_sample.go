package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"github.com/sorohook/sorohook/internal/api"
	"github.com/sorohook/sorohook/internal/cli/client"
)

type webhooksTestCommand struct {
	webhookArg
	askFlags
}

func (webhooksTestCommand) Help() string {
	return "It ends with status 1 unless the endpoint answers 2xx.\n\nExample:\n\n    sorohook webhooks test 1"
}

func (cmd webhooksTestCommand) Run(ctx context.Context, c console) error {
	var result api.TestResult
	test := func(server *client.Client) (_ api.TestResult, err error) {
		result, err = server.Test(ctx, cmd.ID)
		return result, err
	}
	if err := ask(c, cmd.askFlags, test, showTestResult); err != nil || result.Success {
		return err
	}
	return errors.New("the test failed: " + optional(result.ErrorMessage))
}

func showTestResult(c console, result api.TestResult) error {
	return c.fields([]row{
		{"Answer", cmp.Or(optional(result.StatusCode), "none")}, {"Time", fmt.Sprint(result.ResponseTimeMS, " ms")}, {"Body", excerpt(result.ResponseBody)},
	})
}
