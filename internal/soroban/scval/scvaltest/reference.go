package scvaltest

import (
	"bytes"
	"os"
	"os/exec"
	"testing"
)

const corpusVariable = "SOROHOOK_TEST_CORPUS"

// Corpus returns the folder of real ledgers and values with the JSON that the
// Rust reference decoder gives them, or skips the test if there is none. It
// holds scvals.jsonl, and ledgers/NAME.xdr.gz beside ledgers/NAME.jsonl.
func Corpus(t testing.TB) string {
	t.Helper()
	folder := os.Getenv(corpusVariable)
	if folder == "" {
		t.Skip(corpusVariable + " does not name a folder of reference data")
	}
	return folder
}

// WantSameInJavaScript fails the test unless JSON.stringify(JSON.parse(x)) gives
// back each document. It skips the test if Node.js is not installed.
func WantSameInJavaScript(t testing.TB, documents [][]byte) {
	t.Helper()
	node, err := exec.LookPath("node")
	if err != nil {
		t.Skip("node is not installed")
	}
	const script = `for (const line of fs.readFileSync(0, "utf8").split("\n")) console.log(JSON.stringify(JSON.parse(line)))`
	command := exec.CommandContext(t.Context(), node, "-e", script)
	command.Stdin, command.Stderr = bytes.NewReader(bytes.Join(documents, []byte("\n"))), t.Output()
	output, err := command.Output()
	if err != nil {
		t.Fatalf("run node: %v", err)
	}
	for _, want := range documents {
		var got []byte
		if got, output, _ = bytes.Cut(output, []byte("\n")); !bytes.Equal(got, want) {
			t.Fatalf("JavaScript changed\n%s\nto\n%s", want, got)
		}
	}
}
