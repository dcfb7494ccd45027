package auth

import (
	"crypto"
	"crypto/ecdsa"
	"crypto/ed25519"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/rsa"
	"crypto/x509"
	"encoding/json"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/MicahParks/jwkset"
	"github.com/golang-jwt/jwt/v5"
)

const issuer, audience = "https://login.example", "sorohook"

type providerKey struct {
	id      string
	use     jwkset.USE
	method  jwt.SigningMethod
	private crypto.Signer
}

func newProviderKey(id string) providerKey {
	return providerKey{id, jwkset.UseSig, jwt.SigningMethodES256, must(ecdsa.GenerateKey(elliptic.P256(), rand.Reader))}
}

func (k providerKey) token(changes jwt.MapClaims) string {
	token := jwt.NewWithClaims(k.method, changed(jwt.MapClaims{"iss": issuer, "aud": audience}, changes))
	if k.id != "" {
		token.Header["kid"] = k.id
	}
	return must(token.SignedString(k.private))
}

// keyServer publishes keys, and is down while it has none.
type keyServer struct {
	mu      sync.Mutex
	keys    []providerKey
	fetches int
	delay   time.Duration // only for RoundTrip
}

func (s *keyServer) publish(keys ...providerKey) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.keys = keys
}

func (s *keyServer) ServeHTTP(w http.ResponseWriter, _ *http.Request) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.fetches++
	if len(s.keys) == 0 {
		w.WriteHeader(http.StatusServiceUnavailable)
		return
	}
	var set jwkset.JWKSMarshal
	for _, key := range s.keys {
		options := jwkset.JWKOptions{Metadata: jwkset.JWKMetadataOptions{KID: key.id, USE: key.use}}
		set.Keys = append(set.Keys, must(jwkset.NewJWKFromKey(key.private.Public(), options)).Marshal())
	}
	must(w.Write(must(json.Marshal(set))))
}

// RoundTrip serves with no socket, so that a test can run on a simulated clock.
func (s *keyServer) RoundTrip(request *http.Request) (*http.Response, error) {
	select {
	case <-request.Context().Done():
		return nil, request.Context().Err()
	case <-time.After(s.delay):
	}
	recorder := httptest.NewRecorder()
	s.ServeHTTP(recorder, request)
	return recorder.Result(), nil
}

func (s *keyServer) keySet(t *testing.T) *keySet {
	keys := newKeySet("http://127.0.0.1/keys")
	keys.client.Transport = s
	go keys.keepFresh(t.Context())
	return keys
}

func knows(t *testing.T, keys *keySet, id string) bool {
	_, err := keys.find(t.Context(), &jwt.Token{Method: jwt.SigningMethodES256, Header: map[string]any{"alg": "ES256", "kid": id}})
	return err == nil
}

func trusting(t *testing.T, provider http.Handler, key []byte) *Verifier {
	server := httptest.NewServer(provider)
	t.Cleanup(server.Close)
	return must(NewVerifier(t.Context(), Config{Key: key, JWKSURL: server.URL, Issuer: issuer, Audience: audience}))
}

func TestVerifyProviderTokens(t *testing.T) {
	ec, encrypting := newProviderKey("ec"), newProviderKey("encrypting")
	encrypting.use = jwkset.UseEnc
	rs := providerKey{"rsa", "", jwt.SigningMethodRS256, must(rsa.GenerateKey(rand.Reader, 2048))}
	ed := providerKey{"ed", jwkset.UseSig, jwt.SigningMethodEdDSA, ed25519.NewKeyFromSeed(make([]byte, ed25519.SeedSize))}
	unnamed := ec
	unnamed.id = ""
	confused := jwt.NewWithClaims(jwt.SigningMethodHS256, changed(jwt.MapClaims{"iss": issuer, "aud": audience}))
	confused.Header["kid"] = rs.id

	verifier := trusting(t, &keyServer{keys: []providerKey{ec, rs, ed, encrypting}}, serverKey)
	for name, test := range map[string]struct{ token, refusal string }{
		"ES256":           {ec.token(nil), ""},
		"RS256":           {rs.token(nil), ""},
		"EdDSA":           {ed.token(nil), ""},
		"no kid":          {unnamed.token(nil), ""},
		"own token":       {ownToken(nil), ""},
		"two audiences":   {ec.token(jwt.MapClaims{"aud": []string{"billing", audience}}), ""},
		"clock ahead":     {ec.token(jwt.MapClaims{"nbf": fromNow(30 * time.Second)}), ""},
		"other issuer":    {ec.token(jwt.MapClaims{"iss": issuer + "/"}), "another issuer"},
		"other audience":  {ec.token(jwt.MapClaims{"aud": "billing"}), "another audience"},
		"no issuer":       {ec.token(jwt.MapClaims{"iss": nil}), "lacks"},
		"no audience":     {ec.token(jwt.MapClaims{"aud": nil}), "lacks"},
		"no expiry":       {ec.token(jwt.MapClaims{"exp": nil}), "no expiry"},
		"expired":         {ec.token(jwt.MapClaims{"exp": fromNow(-2 * clockSkew)}), "expired"},
		"unknown key":     {newProviderKey("stranger").token(nil), "not known"},
		"borrowed kid":    {newProviderKey(ec.id).token(nil), "signature"},
		"not for signing": {encrypting.token(nil), "not known"},
		"public key as an HMAC key": {
			must(confused.SignedString(must(x509.MarshalPKIXPublicKey(rs.private.Public())))), "signature",
		},
	} {
		t.Run(name, func(t *testing.T) { expect(t, verifier, test.token, test.refusal) })
	}
}

func TestNoKeyMeansNoHS256(t *testing.T) {
	verifier := trusting(t, &keyServer{keys: []providerKey{newProviderKey("one")}}, nil)
	expect(t, verifier, ownToken(nil), "algorithm")
}

func TestKeyRotation(t *testing.T) {
	old, next := newProviderKey("old"), newProviderKey("next")
	provider := &keyServer{keys: []providerKey{old}}
	verifier := trusting(t, provider, nil)
	expect(t, verifier, old.token(nil), "")

	provider.publish(next)
	var clients sync.WaitGroup
	for range 20 {
		clients.Go(func() { expect(t, verifier, next.token(nil), "") })
	}
	clients.Wait()
	expect(t, verifier, old.token(nil), "not known")
}

func TestANewKeyUnderAnOldID(t *testing.T) {
	for _, id := range []string{"signing", ""} {
		old, replacement := newProviderKey(id), newProviderKey(id)
		provider := &keyServer{keys: []providerKey{old}}
		verifier := trusting(t, provider, nil)
		expect(t, verifier, old.token(nil), "")
		provider.publish(replacement)
		expect(t, verifier, replacement.token(nil), "")
		expect(t, verifier, old.token(nil), "signature is wrong")
	}
}

func TestProviderOutage(t *testing.T) {
	key, provider := newProviderKey(""), new(keyServer)
	verifier := trusting(t, provider, serverKey)
	expect(t, verifier, ownToken(nil), "")
	expect(t, verifier, key.token(nil), "not known")

	provider.publish(key)
	expect(t, verifier, key.token(nil), "")

	provider.publish()
	expect(t, verifier, newProviderKey("stranger").token(nil), "signature")
	expect(t, verifier, key.token(nil), "")
}

func TestConfig(t *testing.T) {
	at := func(url string) Config { return Config{JWKSURL: url, Issuer: issuer, Audience: audience} }
	for name, test := range map[string]struct {
		config  Config
		refusal string
	}{
		"https":         {at("https://login.example/keys"), ""},
		"localhost":     {at("http://localhost:9000/keys"), ""},
		"IPv6 loopback": {at("http://[::1]/keys"), ""},
		"plain http":    {at("http://login.example/keys"), "https"},
		"look-alike":    {at("http://localhost.example/keys"), "https"},
		"no scheme":     {at("login.example/keys"), "not a URL"},
		"nothing":       {Config{}, "at least 32"},
		"short key":     {Config{Key: serverKey[1:]}, "at least 32"},
		"no issuer":     {Config{JWKSURL: "https://login.example", Audience: audience}, "all three"},
		"no audience":   {Config{JWKSURL: "https://login.example", Issuer: issuer}, "all three"},
		"no URL":        {Config{Key: serverKey, Issuer: issuer}, "all three"},
	} {
		err := test.config.check()
		if (err == nil) != (test.refusal == "") || err != nil && !strings.Contains(err.Error(), test.refusal) {
			t.Errorf("%s: got %v, want refusal %q", name, err, test.refusal)
		}
	}
}

func TestRedirectsKeepToTLS(t *testing.T) {
	for url, followed := range map[string]bool{"https://keys.example": true, "http://keys.example": false} {
		if err := checkRedirect(httptest.NewRequest(http.MethodGet, url, nil), nil); (err == nil) != followed {
			t.Errorf("%s: got %v", url, err)
		}
	}
}
