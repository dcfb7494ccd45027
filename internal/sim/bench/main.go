// Bench measures a Sorohook binary from outside, on loopback, and prints the
// figures of docs/performance.md. It needs Linux, where it reads /proc.
//
//	go run ./internal/sim/bench [-ledgers FOLDER] [-postgres URL] [-runs 3] [-only REGEXP]
package main

import (
	"flag"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
)

var scenarios = []struct {
	name string
	run  func(*bench)
}{
	{"indexing", indexing},
	{"growth", growth},
	{"crowd", crowd},
	{"delivery", delivery},
	{"latency", latency},
	{"fanout", fanout},
	{"slow-tls", slowEndpoints},
	{"footprint", footprint},
	{"neighbours", neighbours},
	{"batches", largeBatches},
	{"reads", reads},
	{"copy", copying},
	{"soak", soak},
}

// bench is what scenarios share. They panic on any fault, since no figure is then worth having.
type bench struct {
	binary, folder string
	postgres       string
	ledgers        []template
	cleanups       []func()

	names   []string
	figures map[string][]float64
}

func main() {
	ledgers := flag.String("ledgers", "", "a `folder` of real LedgerCloseMeta files, *.xdr or *.xdr.gz, to use in place of simulated ledgers")
	postgres := flag.String("postgres", "", "the `URL` of a PostgreSQL server on which to create databases, in place of SQLite")
	binary := flag.String("binary", "", "the sorohook `binary` to measure (default: build one)")
	runs := flag.Int("runs", 3, "how many runs to take the median of")
	only := flag.String("only", "", "run only the scenarios whose names match this `regexp`")
	bareTarget := flag.String("bare-sender", "", "be the bare sender, and post to this `URL`")
	flag.Parse()
	if *bareTarget != "" {
		sendBare(*bareTarget)
		return
	}

	b := &bench{binary: *binary, folder: must(os.MkdirTemp("", "sorohook-bench")), postgres: *postgres, ledgers: loadTemplates(*ledgers)}
	defer os.RemoveAll(b.folder)
	if b.binary == "" {
		b.build()
	}
	for _, scenario := range scenarios {
		if regexp.MustCompile(*only).MatchString(scenario.name) {
			b.measure(scenario.name, *runs, scenario.run)
		}
	}
}

func (b *bench) build() {
	b.binary = filepath.Join(b.folder, "sorohook")
	build := exec.Command("go", "build", "-o", b.binary, "github.com/sorohook/sorohook/cmd/sorohook")
	build.Env, build.Stderr = append(os.Environ(), "CGO_ENABLED=0"), os.Stderr
	check(build.Run())
}

// measure runs a scenario several times, and prints each figure's median and range.
func (b *bench) measure(name string, runs int, scenario func(*bench)) {
	b.names, b.figures = nil, map[string][]float64{}
	for range runs {
		func() {
			defer b.cleanUp()
			scenario(b)
		}()
	}
	fmt.Println(name)
	for _, figure := range b.names {
		values := b.figures[figure]
		fmt.Printf("  %-62s %9s  (%s to %s)\n", figure, round(quantile(values, 0.5)), round(slices.Min(values)), round(slices.Max(values)))
	}
}

func (b *bench) report(figure string, value float64) {
	if b.figures[figure] == nil {
		b.names = append(b.names, figure)
	}
	b.figures[figure] = append(b.figures[figure], value)
}

// later runs cleanup when the present run of a scenario ends.
func (b *bench) later(cleanup func()) { b.cleanups = append(b.cleanups, cleanup) }

func (b *bench) cleanUp() {
	for _, cleanup := range slices.Backward(b.cleanups) {
		cleanup()
	}
	b.cleanups = nil
}

func quantile(values []float64, q float64) float64 {
	return slices.Sorted(slices.Values(values))[int(q*float64(len(values)))]
}

func round(value float64) string {
	if value >= 100 {
		return fmt.Sprintf("%.0f", value)
	}
	return fmt.Sprintf("%.3g", value)
}

func check(err error) {
	if err != nil {
		panic(err)
	}
}

func must[T any](value T, err error) T {
	check(err)
	return value
}
