package main

import (
	"errors"
	"fmt"
	"net/http"
	"strings"

	"github.com/sorohook/sorohook/internal/cli/client"
)

const howToGetToken = "to get a token, run sorohook token --subject NAME with the server's --db, or copy the one that sorohook demo prints"

type serverFlags struct {
	URL   string `name:"url" group:"server" default:"http://127.0.0.1:8080" placeholder:"URL" help:"The server (default: ${default})."`
	Token string `group:"server" placeholder:"JWT" help:"An API token."`
}

func (f serverFlags) connect() (*client.Client, error) {
	token := strings.TrimSpace(f.Token)
	if token == "" {
		return nil, errors.New("set SOROHOOK_TOKEN or --token; " + howToGetToken)
	}
	if strings.ContainsFunc(token, func(r rune) bool { return r <= ' ' || r > '~' }) {
		return nil, errors.New("--token: it has a space or a character that no token has; give the token alone, on one line")
	}
	server, err := client.New(f.URL, token)
	if err != nil {
		return nil, fmt.Errorf("--url: %w", err)
	}
	return server, nil
}

// withAdvice adds what to do about the failures that every new user meets.
func withAdvice(err error) error {
	if _, ok := errors.AsType[*client.UnreachableError](err); ok {
		return fmt.Errorf("%w; start sorohook serve or sorohook demo, or set SOROHOOK_URL or --url to where it runs", err)
	}
	if problem, ok := errors.AsType[*client.Problem](err); ok && problem.Status == http.StatusUnauthorized {
		return fmt.Errorf("%w; %s", err, howToGetToken)
	}
	return err
}
