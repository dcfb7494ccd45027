package auth

import (
	"crypto/rand"
	"crypto/rsa"
	"encoding/base64"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"strings"
	"testing"

	"github.com/MicahParks/jwkset"
	"github.com/golang-jwt/jwt/v5"
)

// published is the key's JWK, with more members. Of two with one name, the later counts.
func (k providerKey) published(members string) string {
	options := jwkset.JWKOptions{Metadata: jwkset.JWKMetadataOptions{KID: k.id}}
	text := string(must(json.Marshal(must(jwkset.NewJWKFromKey(k.private.Public(), options)).Marshal())))
	return strings.TrimSuffix(text, "}") + "," + members + "}"
}

func TestKeysAsProvidersPublishThem(t *testing.T) {
	private := must(rsa.GenerateKey(rand.Reader, 2048))
	key := providerKey{id: "one", method: jwt.SigningMethodRS256, private: private}
	sound := key.published(`"use":"sig"`)
	signedModulus := base64.StdEncoding.EncodeToString(append([]byte{0}, private.N.Bytes()...))
	for name, test := range map[string]struct{ keys, refusal string }{
		"a broken certificate":        {key.published(`"x5c":["-----BEGIN"],"x5t":"AB:CD"`), ""},
		"members of the wrong type":   {key.published(`"x5c":"MIIC","key_ops":"verify","alg":256,"use":["sig"]`), ""},
		"words that no RFC has":       {key.published(`"use":"signature","alg":"RSA256","key_ops":["check"],"x5u":"keys.pem","crv":"none"`), ""},
		"plain base64, with a sign":   {key.published(`"n":"` + signedModulus + `"`), ""},
		"broken neighbours":           {`null,7,{"kty":"RSA","n":"!"},{"kty":"AKP"},{"kty":"EC","crv":"secp256k1","x":"AA","y":"AA"},` + sound, ""},
		"one id for several keys":     {newProviderKey(key.id).published(`"use":"sig"`) + "," + key.published(`"use":"enc"`) + "," + sound, ""},
		"an id that is no string":     {key.published(`"kid":1`), ""},
		"a key for another algorithm": {key.published(`"alg":"PS256"`), "not known"},
		"a key for encrypting":        {key.published(`"alg":"RSA-OAEP"`), "not known"},
		"a shared secret":             {`{"kty":"oct","kid":"one","k":"c2VjcmV0"}`, "not known"},
	} {
		t.Run(name, func(t *testing.T) {
			provider := func(w http.ResponseWriter, _ *http.Request) {
				must(io.WriteString(w, "\uFEFF"+`{"keys":[`+test.keys+`]}`))
			}
			expect(t, trusting(t, http.HandlerFunc(provider), nil), key.token(nil), test.refusal)
		})
	}
}

func TestAnAnswerThatIsNoKeySetWithdrawsNoKey(t *testing.T) {
	for document, mention := range map[string]string{
		`<html>`: "no JWKS", `{"error":"busy"}`: `no "keys"`, `{"jwks_uri":"https://login.example/keys"}`: "https://login.example/keys",
	} {
		if _, _, err := parseKeys([]byte(document)); !strings.Contains(fmt.Sprint(err), mention) {
			t.Errorf("%s gives %v, want a mention of %s", document, err, mention)
		}
	}
}

func TestAFailedFetchDoesNotQuoteItsURL(t *testing.T) {
	if _, err := fetchKeys(t.Context(), http.DefaultClient, "none://127.0.0.1/keys?apikey=hunter2"); err == nil || strings.Contains(err.Error(), "hunter2") {
		t.Errorf("got %v", err)
	}
}

func TestScpCountsAsScope(t *testing.T) {
	key := newProviderKey("one")
	verifier := trusting(t, &keyServer{keys: []providerKey{key}}, nil)
	for _, test := range []struct {
		claims   jwt.MapClaims
		readOnly bool
	}{
		{jwt.MapClaims{"scp": "read"}, true},
		{jwt.MapClaims{"scp": []string{"openid", "read"}}, true},
		{jwt.MapClaims{"scp": "profile read", "scope": "openid"}, true},
		{jwt.MapClaims{"scp": "write", "scope": "read"}, true},
		{jwt.MapClaims{"scp": []string{"read", "write"}}, false},
		{jwt.MapClaims{"scp": "openid"}, false},
	} {
		if claims, err := verifier.Verify(t.Context(), key.token(test.claims)); err != nil || claims.ReadOnly != test.readOnly {
			t.Errorf("%v gives %+v, %v", test.claims, claims, err)
		}
	}
}

// No key that a provider can publish makes a check panic, or pass a signature of zeros.
func FuzzParseKeys(f *testing.F) {
	f.Add(`{"keys":[` + newProviderKey("one").published(`"use":"sig"`) + `]}`)
	f.Add(`{"keys":[{"kty":"RSA","n":"AA","e":"AQAB"},{"kty":"OKP","crv":"Ed25519","x":"AA"},{"kty":"EC","crv":"P-256","x":"AA","y":"AA"}]}`)
	f.Fuzz(func(t *testing.T, document string) {
		keys, _, _ := parseKeys([]byte(document))
		for _, key := range keys {
			for _, method := range []jwt.SigningMethod{jwt.SigningMethodRS256, jwt.SigningMethodES256} {
				if method.Verify("text", make([]byte, 64), key.public) == nil {
					t.Errorf("%s accepts zeros under %+v", method.Alg(), key)
				}
			}
		}
	})
}
