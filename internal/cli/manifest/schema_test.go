package manifest

import (
	"bytes"
	"os"
	"testing"
)

func TestThePublishedSchemaIsInStepWithTheAPI(t *testing.T) {
	published, err := os.ReadFile("../../../docs/manifest.schema.json")
	if err != nil {
		t.Fatal(err)
	}
	if !bytes.Equal(bytes.ReplaceAll(published, []byte("\r"), nil), Schema()) {
		t.Error("it is stale; in the repository's root, run: go run ./cmd/sorohook schema > docs/manifest.schema.json")
	}
}
