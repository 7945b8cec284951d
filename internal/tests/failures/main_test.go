//go:build linux

package failures

import (
	"flag"
	"os"
	"testing"

	"github.com/tributary/tributary/internal/cli"
)

// programVariable names the program for which the test binary stands in. That
// saves a build, and -race then covers the daemons too.
const programVariable = "FAILURES_PROGRAM"

func TestMain(m *testing.M) {
	switch os.Getenv(programVariable) {
	case "tributary":
		useOwnHosts()
		go tellUsage()
		os.Exit(cli.Main())
	case "rank":
		os.Exit(rankMain())
	}
	_ = flag.Set("test.parallel", "8") // these tests mostly wait
	os.Exit(m.Run())
}

// slow marks a test that -short leaves out.
func slow(t *testing.T) {
	t.Helper()
	if testing.Short() {
		t.Skip("starts a cluster of processes and waits for it")
	}
	t.Parallel()
}

func must[T any](v T, err error) T {
	check(err)
	return v
}

// check is for errors of the test's own making, which no fault of the cluster can cause.
func check(err error) {
	if err != nil {
		panic(err)
	}
}
