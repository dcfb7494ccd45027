package auth

import (
	"context"
	"errors"
	"slices"
	"time"

	"github.com/golang-jwt/jwt/v5"
)

// clockSkew is how far another machine's clock may be from ours.
const clockSkew = time.Minute

// Config says which tokens a [Verifier] accepts. It needs a Key, a JWKSURL or both.
type Config struct {
	// Key checks HS256 tokens, and has 32 bytes or more.
	Key []byte
	// JWKSURL is where an identity provider publishes its keys, over HTTPS or on
	// loopback. It needs an Issuer and an Audience, which the provider's tokens
	// must name.
	JWKSURL, Issuer, Audience string
}

func (c Config) check() error {
	if len(c.Key) > 0 || c.JWKSURL == "" {
		if err := checkKey(c.Key); err != nil {
			return err
		}
	}
	switch {
	case c.JWKSURL == "" && c.Issuer == "" && c.Audience == "":
		return nil
	case c.JWKSURL == "" || c.Issuer == "" || c.Audience == "":
		return errors.New("an identity provider needs all three of a JWKS URL, an issuer and an audience")
	default:
		return checkJWKSURL(c.JWKSURL)
	}
}

// Verifier checks tokens. It is safe for concurrent use.
type Verifier struct {
	parser *jwt.Parser

	key      []byte
	ownRules *jwt.Validator

	providerKeys  *keySet
	providerRules *jwt.Validator
}

var providerAlgorithms = []string{
	"RS256", "RS384", "RS512", "PS256", "PS384", "PS512", "ES256", "ES384", "ES512", "EdDSA",
}

// NewVerifier returns a Verifier. An identity provider's keys are fetched in the
// background until ctx ends, so a provider that is down delays nothing here.
func NewVerifier(ctx context.Context, config Config) (*Verifier, error) {
	if err := config.check(); err != nil {
		return nil, err
	}
	v := &Verifier{
		parser:   jwt.NewParser(jwt.WithStrictDecoding(), jwt.WithoutClaimsValidation()),
		key:      slices.Clone(config.Key),
		ownRules: jwt.NewValidator(jwt.WithExpirationRequired()),
	}
	if config.JWKSURL != "" {
		v.providerKeys = newKeySet(config.JWKSURL)
		v.providerRules = jwt.NewValidator(jwt.WithExpirationRequired(), jwt.WithLeeway(clockSkew),
			jwt.WithIssuer(config.Issuer), jwt.WithAudience(config.Audience))
		go v.providerKeys.keepFresh(ctx)
	}
	return v, nil
}

// Verify returns the claims of a valid token. Its errors are fit to show to the
// client, and hold no part of the token. Revocation is the caller's to check.
func (v *Verifier) Verify(ctx context.Context, token string) (Claims, error) {
	var content payload
	var rules *jwt.Validator
	// The algorithm picks the key and the rules together, so that no key is ever
	// tried with an algorithm of the other kind.
	keysFor := func(parsed *jwt.Token) (any, error) {
		switch algorithm := parsed.Method.Alg(); {
		case len(v.key) > 0 && algorithm == jwt.SigningMethodHS256.Alg():
			rules = v.ownRules
			return v.key, nil
		case v.providerKeys != nil && slices.Contains(providerAlgorithms, algorithm):
			rules = v.providerRules
			return v.providerKeys.find(ctx, parsed)
		default:
			return nil, errAlgorithm
		}
	}
	_, err := v.parser.ParseWithClaims(token, &content, keysFor)
	// A provider may have put a new key under an old id, or give no ids.
	if errors.Is(err, jwt.ErrTokenSignatureInvalid) && rules != nil && rules == v.providerRules && v.providerKeys.awaitNewer(ctx) {
		_, err = v.parser.ParseWithClaims(token, &content, keysFor)
	}
	if err == nil {
		err = rules.Validate(content)
	}
	if err != nil {
		return Claims{}, explain(err, &content)
	}
	if err := checkTenant(content.Subject); err != nil {
		return Claims{}, err
	}
	// A token dated ahead would outlive the revocation of all issued until now.
	if content.IssuedAt > float64(time.Now().Add(clockSkew).Unix()) {
		return Claims{}, errors.New("the token's time of issue (iat) is in the future")
	}
	return content.claims(), nil
}

var errAlgorithm = errors.New("the token is signed with an algorithm that this server does not accept")

// explain replaces the library's errors, which may quote parts of the token.
func explain(err error, content *payload) error {
	switch {
	case errors.Is(err, errUnknownKey):
		return errUnknownKey
	case errors.Is(err, jwt.ErrTokenMalformed):
		return errors.New("the token is not a well-formed JWT")
	case errors.Is(err, jwt.ErrTokenUnverifiable):
		return errAlgorithm
	case !errors.Is(err, jwt.ErrTokenSignatureInvalid) && content.ExpiresAt == nil:
		return errors.New("the token has no expiry (exp)")
	case errors.Is(err, jwt.ErrTokenExpired):
		return errors.New("the token has expired")
	case errors.Is(err, jwt.ErrTokenNotValidYet):
		return errors.New("the token is not valid yet (nbf)")
	case errors.Is(err, jwt.ErrTokenInvalidIssuer):
		return errors.New("the token is from another issuer (iss)")
	case errors.Is(err, jwt.ErrTokenInvalidAudience):
		return errors.New("the token is for another audience (aud)")
	case errors.Is(err, jwt.ErrTokenRequiredClaimMissing):
		return errors.New("the token lacks an issuer (iss) or an audience (aud)")
	default:
		return errors.New("the token's signature is wrong")
	}
}
