package deploy

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/tributary/tributary/internal/cli"
	"github.com/tributary/tributary/internal/tests/testenv"
)

var units = map[string]string{
	"coordinator": "tributary-coordinator.service",
	"proxy":       "tributary-proxy@.service",
	"worker":      "tributary-worker.service",
}

func readUnit(t *testing.T, name string) string {
	text, err := os.ReadFile(checkout(t, "deploy/systemd/"+name))
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

func TestSystemdAcceptsTheUnits(t *testing.T) {
	analyze := testenv.Program(t, "systemd-analyze")
	dir := t.TempDir()
	argv := []string{analyze, "verify", "--man=no"}
	for _, name := range units {
		// It insists that the program exists, and any will do.
		text := strings.ReplaceAll(readUnit(t, name), "/usr/bin/tributary", analyze)
		if err := os.WriteFile(filepath.Join(dir, name), []byte(text), 0o644); err != nil {
			t.Fatal(err)
		}
		argv = append(argv, "./"+strings.Replace(name, "@", "@rack-1", 1))
	}
	// An unknown key gets a warning, but no exit status.
	if said := run(t, dir, argv...); strings.Contains(said, "tributary") {
		t.Error(said)
	}
}

func TestUnitsSetOnlyFlagsThatExist(t *testing.T) {
	for daemon, name := range units {
		cmd, _, err := cli.Root().Find([]string{daemon})
		if err != nil {
			t.Fatal(err)
		}
		text := readUnit(t, name)
		contains(t, name, text, "ExecStart=/usr/bin/tributary "+daemon)
		for _, variable := range regexp.MustCompile(`TRIBUTARY_(\w+)=`).FindAllStringSubmatch(text, -1) {
			if cmd.Flag(strings.ReplaceAll(strings.ToLower(variable[1]), "_", "-")) == nil {
				t.Errorf("%s sets %s, which is no flag of %s", name, variable[0], daemon)
			}
		}
	}
}
