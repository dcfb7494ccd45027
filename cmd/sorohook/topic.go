package main

import (
	"encoding/base64"
	"encoding/json"
	"fmt"

	"github.com/sorohook/sorohook/internal/soroban/scval"
)

type topicCommand struct {
	Encode topicEncodeCommand `cmd:"" help:"Print a topic as base64 XDR."`
	Decode topicDecodeCommand `cmd:"" help:"Print a topic as XDR-JSON."`
}

type topicEncodeCommand struct {
	Topic string `arg:"" help:"A type and its content such as symbol:transfer or u32:7, an address, or XDR-JSON."`
}

func (topicEncodeCommand) Help() string {
	return `Example:

    sorohook topic encode symbol:transfer
    sorohook topic encode '{"vec":[{"symbol":"pool"},{"u32":7}]}'`
}

func (cmd topicEncodeCommand) Run(c console) error {
	value, err := scval.Parse(cmd.Topic)
	if err != nil {
		return fmt.Errorf("the topic: %w", err)
	}
	return c.say(base64.StdEncoding.EncodeToString(value))
}

type topicDecodeCommand struct {
	Topic string `arg:"" help:"The base64 XDR of one value."`
}

func (topicDecodeCommand) Help() string {
	return "Example:\n\n    sorohook topic decode AAAADwAAAAh0cmFuc2Zlcg=="
}

func (cmd topicDecodeCommand) Run(c console) error {
	value, err := scval.Parse(cmd.Topic)
	if err != nil {
		return fmt.Errorf("the topic: %w", err)
	}
	text, err := scval.AppendJSON(nil, value)
	if err != nil {
		return err
	}
	return printJSON(c, json.RawMessage(text))
}
