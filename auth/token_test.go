package auth

import (
	"encoding/json"
	"maps"
	"strings"
	"testing"
	"time"

	"github.com/golang-jwt/jwt/v5"
)

var serverKey = []byte(strings.Repeat("k", minKeySize))

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func fromNow(d time.Duration) int64 { return time.Now().Add(d).Unix() }

// changed returns the least that a token needs, with changes. Nil removes a claim.
func changed(changes ...jwt.MapClaims) jwt.MapClaims {
	claims := jwt.MapClaims{"sub": "acme", "exp": fromNow(time.Hour)}
	for _, change := range changes {
		maps.Copy(claims, change)
	}
	maps.DeleteFunc(claims, func(_ string, value any) bool { return value == nil })
	return claims
}

func ownToken(changes jwt.MapClaims) string {
	return must(jwt.NewWithClaims(jwt.SigningMethodHS256, changed(changes)).SignedString(serverKey))
}

// expect wants the token accepted, or refused with a message that has refusal in it.
func expect(t *testing.T, verifier *Verifier, token, refusal string) {
	t.Helper()
	claims, err := verifier.Verify(t.Context(), token)
	if refusal == "" {
		if err != nil || claims.Tenant == "" {
			t.Errorf("got %+v and %v, want acceptance", claims, err)
		}
		return
	}
	if err == nil || !strings.Contains(err.Error(), refusal) || claims != (Claims{}) {
		t.Fatalf("got %+v and %v, want a refusal that mentions %q", claims, err, refusal)
	}
	for part := range strings.SplitSeq(token, ".") {
		if len(part) > 8 && strings.Contains(err.Error(), part) {
			t.Errorf("the refusal quotes the token: %v", err)
		}
	}
}

func TestIssuedClaimsComeBack(t *testing.T) {
	verifier := must(NewVerifier(t.Context(), Config{Key: serverKey}))
	second := time.Now().UTC().Truncate(time.Second)
	for microseconds := 0; microseconds < 1e6; microseconds += 9_973 {
		want := Claims{
			Tenant:    "société 1",
			ReadOnly:  microseconds%2 == 0,
			IssuedAt:  second.Add(time.Duration(microseconds) * time.Microsecond),
			ExpiresAt: second.Add(time.Hour),
		}
		if got, err := verifier.Verify(t.Context(), must(Issue(serverKey, want))); err != nil || got != want {
			t.Fatalf("got %+v and %v, want %+v", got, err, want)
		}
	}
}

func TestTimeOfIssue(t *testing.T) {
	verifier := must(NewVerifier(t.Context(), Config{Key: serverKey}))
	before := time.Now().Truncate(time.Microsecond)
	issued := must(Issue(serverKey, Claims{Tenant: "acme", ExpiresAt: before.Add(time.Hour)}))
	if got := must(verifier.Verify(t.Context(), issued)).IssuedAt; got.Before(before) {
		t.Errorf("a token made after %v says it was issued at %v", before, got)
	}
	if got := must(verifier.Verify(t.Context(), ownToken(nil))).IssuedAt; !got.IsZero() {
		t.Errorf("a token with no iat was issued at %v", got)
	}
}

func TestIssueRefuses(t *testing.T) {
	soon := time.Now().Add(time.Hour)
	for mention, test := range map[string]struct {
		key    []byte
		claims Claims
	}{
		"at least 32": {serverKey[1:], Claims{Tenant: "acme", ExpiresAt: soon}},
		"no subject":  {serverKey, Claims{ExpiresAt: soon}},
		"UTF-8":       {serverKey, Claims{Tenant: "caf\xe9", ExpiresAt: soon}},
		"expiry":      {serverKey, Claims{Tenant: "acme"}},
	} {
		if _, err := Issue(test.key, test.claims); err == nil || !strings.Contains(err.Error(), mention) {
			t.Errorf("got %v, want a refusal that mentions %q", err, mention)
		}
	}
}

func TestVerifyOwnTokens(t *testing.T) {
	verifier := must(NewVerifier(t.Context(), Config{Key: serverKey}))
	good := ownToken(nil)
	sign := func(method jwt.SigningMethod, key []byte) string {
		return must(jwt.NewWithClaims(method, changed()).SignedString(key))
	}
	for name, test := range map[string]struct{ token, refusal string }{
		"only sub and exp": {good, ""},
		"longest tenant":   {ownToken(jwt.MapClaims{"sub": strings.Repeat("a", 256)}), ""},
		"clock ahead":      {ownToken(jwt.MapClaims{"iat": fromNow(30 * time.Second)}), ""},

		"empty":          {"", "well-formed"},
		"with its label": {"Bearer " + good, "well-formed"},
		"padded":         {good + "=", "well-formed"},
		// The last character has two spare bits, which lax decoding ignores.
		"spare bits":  {good[:len(good)-1] + string(good[len(good)-1]+1), "well-formed"},
		"other key":   {sign(jwt.SigningMethodHS256, []byte(strings.Repeat("x", 32))), "signature"},
		"HS512":       {sign(jwt.SigningMethodHS512, serverKey), "algorithm"},
		"unsigned":    {must(jwt.NewWithClaims(jwt.SigningMethodNone, changed()).SignedString(jwt.UnsafeAllowNoneSignatureType)), "algorithm"},
		"no provider": {newProviderKey("one").token(nil), "algorithm"},

		"expired":             {ownToken(jwt.MapClaims{"exp": fromNow(-time.Second)}), "expired"},
		"no expiry":           {ownToken(jwt.MapClaims{"exp": nil}), "no expiry"},
		"not yet":             {ownToken(jwt.MapClaims{"nbf": fromNow(time.Hour)}), "not valid yet"},
		"iat in milliseconds": {ownToken(jwt.MapClaims{"iat": time.Now().UnixMilli()}), "future"},
		"no tenant":           {ownToken(jwt.MapClaims{"sub": nil}), "no subject"},
		"numeric tenant":      {ownToken(jwt.MapClaims{"sub": 7}), "well-formed"},
		"long tenant":         {ownToken(jwt.MapClaims{"sub": strings.Repeat("a", 257)}), "256 bytes"},
		"NUL in tenant":       {ownToken(jwt.MapClaims{"sub": "a\x00"}), "NUL"},
		"half a character":    {ownToken(jwt.MapClaims{"sub": json.RawMessage(`"a\ud800"`)}), "UTF-8"},
		"scope of no kind":    {ownToken(jwt.MapClaims{"scope": 7}), "well-formed"},
	} {
		t.Run(name, func(t *testing.T) { expect(t, verifier, test.token, test.refusal) })
	}
}

func TestOnlyAScopeOfJustRPCIsPublic(t *testing.T) {
	verifier := must(NewVerifier(t.Context(), Config{Key: serverKey}))
	for written, public := range map[string]bool{`"rpc"`: true, `["rpc"]`: true, `" rpc "`: true, `"rpc read"`: false, `"write rpc"`: false, `"RPC"`: false, `""`: false} {
		for _, name := range []string{"scope", "scp"} {
			claims, err := verifier.Verify(t.Context(), ownToken(jwt.MapClaims{name: json.RawMessage(written)}))
			if err != nil || claims.RPCOnly != public || public && !claims.ReadOnly {
				t.Errorf("%s %s: got %+v and %v, want RPCOnly to be %t", name, written, claims, err, public)
			}
		}
	}
}

func TestScope(t *testing.T) {
	verifier := must(NewVerifier(t.Context(), Config{Key: serverKey}))
	for written, readOnly := range map[string]bool{
		`"read"`: true, `"openid  read"`: true, `["openid","read"]`: true,
		`"read write"`: false, `["write","read"]`: false, `"thread"`: false, `""`: false, `null`: false,
	} {
		claims, err := verifier.Verify(t.Context(), ownToken(jwt.MapClaims{"scope": json.RawMessage(written)}))
		if err != nil || claims.ReadOnly != readOnly {
			t.Errorf("scope %s: got %+v and %v, want ReadOnly to be %t", written, claims, err, readOnly)
		}
	}
}

func TestFingerprint(t *testing.T) {
	claims := Claims{Tenant: "acme", IssuedAt: time.Now(), ExpiresAt: time.Now().Add(time.Hour)}
	one, another := must(Issue(serverKey, claims)), must(Issue(serverKey, claims))
	if Fingerprint(one) == Fingerprint(another) {
		t.Error("two tokens with the same claims cannot be revoked apart")
	}
	key, content := newProviderKey("one"), changed()
	first, second := key.token(content), key.token(content) // ECDSA signs differently each time
	if first == second || Fingerprint(first) != Fingerprint(" "+second+"\r\n") {
		t.Error("the fingerprint depends on more than the signed part")
	}
}
