package main

import (
	"context"
	"errors"
	"strings"
	"time"

	"github.com/golang-jwt/jwt/v5"

	"github.com/sorohook/sorohook/auth"
	"github.com/sorohook/sorohook/internal/store/revocation"
)

type tokenCommand struct {
	Issue  issueCommand  `cmd:"" default:"withargs" help:"Print a token. This is what token alone does."`
	Revoke revokeCommand `cmd:"" help:"Refuse one token, or all that a tenant has so far."`
}

func (tokenCommand) Help() string { return "Example:\n\n    sorohook token --subject shop" }

type issueCommand struct {
	Subject string        `required:"" placeholder:"NAME" help:"The tenant: it sees only its own webhooks."`
	TTL     time.Duration `name:"ttl" default:"720h" help:"How long the token lasts."`
	Scope   string        `enum:"read,write,rpc" default:"write" help:"read allows only GET and /rpc. rpc allows only /rpc, so it may be published."`
	storageFlags
}

func (issueCommand) Help() string {
	return "Example:\n\n    export SOROHOOK_TOKEN=$(sorohook token --subject shop)"
}

func (cmd issueCommand) Run(ctx context.Context, c console) error {
	if cmd.TTL <= 0 {
		return errors.New("--ttl must be above 0")
	}
	key, err := cmd.signingKey(ctx, c)
	if err != nil {
		return err
	}
	now := time.Now()
	token, err := auth.Issue(key, auth.Claims{
		Tenant: cmd.Subject, ReadOnly: cmd.Scope == "read", RPCOnly: cmd.Scope == "rpc", IssuedAt: now, ExpiresAt: now.Add(cmd.TTL),
	})
	if err != nil {
		return err
	}
	return c.say(token)
}

func (cmd issueCommand) signingKey(ctx context.Context, c console) ([]byte, error) {
	storage := cmd.storage()
	if storage.JWTSecret != "" {
		return revocation.SigningKey(ctx, nil, storage.JWTSecret)
	}
	if cmd.isMissingFile() {
		c.note("Creating the database " + cmd.DB + ". The token works only for a server with that --db.")
	}
	database, secrets, err := storage.Open(ctx)
	if err != nil {
		return nil, err
	}
	defer database.Close()
	return revocation.SigningKey(ctx, secrets, "")
}

type revokeCommand struct {
	Token string `arg:"" optional:"" help:"The token to refuse."`
	// SOROHOOK_SUBJECT names whom to issue tokens to. Read here, it would revoke all of theirs.
	Subject string `placeholder:"NAME" env:"SOROHOOK_REVOKE_SUBJECT" help:"Refuse every token issued to this tenant until now."`
	storageFlags
}

func (revokeCommand) Help() string { return "Example:\n\n    sorohook token revoke --subject shop" }

func (cmd revokeCommand) Run(ctx context.Context, c console) error {
	token := strings.TrimSpace(cmd.Token)
	if (token == "") == (cmd.Subject == "") {
		return errors.New("give either a token or --subject")
	}
	if _, _, err := jwt.NewParser().ParseUnverified(token, jwt.MapClaims{}); token != "" && err != nil {
		return errors.New("that is not a JWT; to revoke a tenant's tokens, use --subject")
	}
	database, err := cmd.openExisting(ctx)
	if err != nil {
		return err
	}
	defer database.Close()
	if token != "" {
		err = revocation.RevokeToken(ctx, database, token)
	} else {
		err = revocation.RevokeTenant(ctx, database, cmd.Subject)
	}
	if err != nil {
		return err
	}
	return c.say("Revoked.")
}
