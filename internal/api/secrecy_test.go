package api_test

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stellar/go-stellar-sdk/strkey"

	"github.com/sorohook/sorohook/internal/server"
	"github.com/sorohook/sorohook/internal/server/servertest"
	"github.com/sorohook/sorohook/internal/store/db/dbtest"
)

const (
	headerValue   = "the-value-of-a-header"
	withHeader    = `"custom_headers":{"X-Key":"` + headerValue + `"}`
	encryptionKey = "an encryption key of over 32 bytes"
)

func withKey(key string) servertest.Option {
	return func(config *server.Config) { config.EncryptionKey = key }
}

// stored is every byte of a SQLite database's files, or else the sealed column.
func stored(t *testing.T, target string) []byte {
	var parts [][]byte
	if strings.HasPrefix(target, "postgres") {
		if err := dbtest.Open(t, target).Select(t.Context(), &parts, `SELECT credentials FROM webhooks`); err != nil {
			t.Fatal(err)
		}
	}
	files, _ := filepath.Glob(target + "*")
	for _, file := range files {
		content, err := os.ReadFile(file)
		if err != nil {
			t.Fatal(err)
		}
		parts = append(parts, content)
	}
	return bytes.Join(parts, nil)
}

func TestAKeySetLaterEncryptsWhatIsStored(t *testing.T) {
	dbtest.EachTarget(t, func(t *testing.T, target string) {
		s := newScene(t, servertest.Start(t, target))
		early, deleted := s.hook(nil, withHeader), s.hook(nil)
		rotated := s.rotate(early, `{"overlap_seconds":3600}`)
		s.Do("DELETE "+deleted.path, "").Expect(204)
		s.server.Stop()
		equal(t, "a secret is readable without a key", bytes.Contains(stored(t, target), []byte(rotated)), true)

		s.server.Restart(withKey(encryptionKey))
		late := s.hook(nil, withHeader)
		s.pay(1)
		equal(t, "signed by both secrets", signedBy(early.Await(1)[0], early.secret, rotated), []bool{true, true})
		equal(t, "the header", early.Await(1)[0].Header.Get("X-Key"), headerValue)
		s.awaitDeliveries(late, 1, "delivered")
		s.server.Stop()
		content := stored(t, target)
		for _, secret := range []string{early.secret, rotated, deleted.secret, late.secret, headerValue} {
			equal(t, secret+" is readable", bytes.Contains(content, []byte(secret)), false)
		}

		for key, want := range map[string]string{"": "set SOROHOOK_ENCRYPTION_KEY", encryptionKey + "!": "is not the key"} {
			contains(t, "the refusal", fmt.Sprint(s.server.TryRestart(withKey(key))), want)
		}
		s.server.Restart(withKey(encryptionKey))
		equal(t, "signed after the refused starts", signedBy(s.sample(late), late.secret), []bool{true})
	})
}

func TestSecretsAreNeverShownOrLogged(t *testing.T) {
	play(t, scenes{"through a webhook's life": func(s *scene) {
		const inURL = "a-credential-in-a-url"
		seed := strkey.MustEncode(strkey.VersionByteSeed, make([]byte, 32))
		h := s.hook(hangUp, withHeader, `"retry_schedule":[0]`)
		s.change(h, fmt.Sprintf(`{"webhook_endpoint":"%s/?key=%s"}`, h.URL, inURL))
		rotated := s.rotate(h, `{"overlap_seconds":60}`)
		s.pay(1)
		s.awaitFailure(h)
		delivery := s.awaitDeliveries(h, 1, "failed")[0]

		shown := []servertest.Response{
			s.Do("POST "+h.path+"/test", ""),
			s.Do("PATCH "+h.path, `{"name":"n"}`),
			s.Do("PATCH "+h.path, fmt.Sprintf(`{"webhook_secret":[%q]}`, rotated)).Expect(422),
			s.Do("PATCH "+h.path, fmt.Sprintf(`{"webhook_secret":%q,"batch_size":1e30}`, rotated)).Expect(422),
			s.Do("PATCH "+h.path, `{"custom_headers":{"X-Key":"`+headerValue+`\n"}}`).Expect(422),
			s.Do("PATCH "+h.path, fmt.Sprintf(`{"addresses":[%q]}`, seed)).Expect(422),
			s.Do("PATCH "+h.path, fmt.Sprintf(`{"topic1":%q}`, seed)).Expect(422),
			s.WithToken(s.Token+"x").Do("GET /status", "").Expect(401),
		}
		for _, path := range []string{h.path, h.path + "/logs", "/webhooks", "/webhooks/list", fmt.Sprint("/webhooks/deliveries/", delivery.ID), "/status", "/metrics"} {
			shown = append(shown, s.Do("GET "+path, "").Expect(200))
		}
		answers := strings.Join(each(shown, func(r servertest.Response) string { return string(r.Body) }), "\n")
		log := s.server.Log.String()
		for _, secret := range []string{h.secret, rotated, headerValue, seed, s.Token, servertest.JWTSecret, encryptionKey} {
			equal(s, secret+" is in an answer", strings.Contains(answers, secret), false)
			equal(s, secret+" is in the log", strings.Contains(log, secret), false)
		}
		equal(s, "the endpoint's query is in the log", strings.Contains(log, inURL), false)
	}}, withKey(encryptionKey))
}
