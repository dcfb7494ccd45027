package auth

import (
	"context"
	"crypto"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"net/http"
	"net/url"
	"strings"

	"github.com/MicahParks/jwkset"
	"github.com/golang-jwt/jwt/v5"
)

const maxKeySetBytes = 4 << 20

// signingKey is one of an identity provider's public keys.
type signingKey struct {
	id        string
	algorithm string // empty if the provider ties it to none
	public    crypto.PublicKey
}

// fits reports whether the key may have signed a token. Several may: providers reuse ids, or give none.
func (k signingKey) fits(token *jwt.Token) bool {
	id, named := token.Header["kid"]
	return (!named || id == k.id || k.id == "") && (k.algorithm == "" || k.algorithm == token.Method.Alg())
}

func fetchKeys(ctx context.Context, client *http.Client, address string) ([]signingKey, error) {
	ctx, cancel := context.WithTimeout(ctx, fetchTimeout)
	defer cancel()
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, address, nil)
	if err != nil {
		return nil, errors.New("the JWKS URL is not a URL")
	}
	request.Header.Set("Accept", "application/jwk-set+json, application/json")
	response, err := client.Do(request)
	if quoting, ok := errors.AsType[*url.Error](err); ok {
		err = quoting.Err // some providers want an API key in the URL
	}
	if err != nil {
		return nil, err
	}
	defer response.Body.Close()
	if response.StatusCode != http.StatusOK {
		return nil, fmt.Errorf("it answered %d", response.StatusCode)
	}
	document, err := io.ReadAll(io.LimitReader(response.Body, maxKeySetBytes))
	if err != nil {
		return nil, err
	}
	keys, unreadable, err := parseKeys(document)
	if unreadable != nil {
		slog.WarnContext(ctx, "some of the identity provider's keys cannot be used", "error", unreadable)
	}
	return keys, err
}

// parseKeys reads a JWKS. As RFC 7517 asks, a key that cannot be read spoils no other.
func parseKeys(document []byte) (keys []signingKey, unreadable, err error) {
	var set struct {
		Keys      []json.RawMessage `json:"keys"`
		Discovery string            `json:"jwks_uri"`
	}
	switch err := json.Unmarshal([]byte(strings.TrimPrefix(string(document), "\uFEFF")), &set); {
	case err != nil:
		return nil, nil, fmt.Errorf("its answer is no JWKS: %w", err)
	case set.Keys == nil && set.Discovery != "":
		return nil, nil, fmt.Errorf("its answer is an OpenID configuration; the JWKS URL is %.200q", set.Discovery)
	case set.Keys == nil:
		return nil, nil, errors.New(`its answer is no JWKS: it has no "keys"`)
	}
	for _, raw := range set.Keys {
		var published publishedKey
		_ = json.Unmarshal(raw, &published) // a member of the wrong type stays empty, and the rest are read
		if published.Use == jwkset.UseEnc || published.Type == jwkset.KtyOct {
			continue
		}
		if key, err := published.signingKey(); err == nil {
			keys = append(keys, key)
		} else if unreadable == nil {
			unreadable = fmt.Errorf("key %.80q: %w", published.ID, err)
		}
	}
	return keys, unreadable, nil
}

// publishedKey has only what checking a signature needs. Providers often get
// the rest wrong, certificates and thumbprints above all.
type publishedKey struct {
	ID        string     `json:"kid"`
	Type      jwkset.KTY `json:"kty"`
	Use       jwkset.USE `json:"use"`
	Algorithm jwkset.ALG `json:"alg"`
	Curve     jwkset.CRV `json:"crv"`
	N         string     `json:"n"`
	E         string     `json:"e"`
	X         string     `json:"x"`
	Y         string     `json:"y"`
}

var toBase64URL = strings.NewReplacer("+", "-", "/", "_", "=", "").Replace

func (p publishedKey) signingKey() (signingKey, error) {
	numbers := jwkset.JWKMarshal{KTY: p.Type, N: toBase64URL(p.N), E: toBase64URL(p.E), X: toBase64URL(p.X), Y: toBase64URL(p.Y)}
	if p.Type != jwkset.KtyRSA {
		numbers.CRV = p.Curve
	}
	parsed, err := jwkset.NewJWKFromMarshal(numbers, jwkset.JWKMarshalOptions{}, jwkset.JWKValidateOptions{SkipAll: true})
	if err != nil {
		return signingKey{}, err
	}
	key := signingKey{id: p.ID, public: parsed.Key()}
	if p.Algorithm.IANARegistered() {
		key.algorithm = p.Algorithm.String()
	}
	return key, nil
}
