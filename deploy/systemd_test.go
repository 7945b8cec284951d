package deploy

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"runtime"
	"slices"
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

// setting returns each value that a unit gives to a key.
func setting(unit, key string) (values []string) {
	for _, match := range regexp.MustCompile(`(?m)^`+key+`=(.*)$`).FindAllStringSubmatch(unit, -1) {
		values = append(values, match[1])
	}
	return values
}

func TestUnitsOutliveACrashAndSpillToDisk(t *testing.T) {
	for _, name := range units {
		unit := readUnit(t, name)
		// A Go program that crashes has the same status as wrong usage.
		if !slices.Equal(setting(unit, "Restart"), []string{"on-failure"}) || setting(unit, "RestartPreventExitStatus") != nil {
			t.Errorf("%s is not restarted after every failure", name)
		}
	}
	contains(t, "the proxy's command", setting(readUnit(t, units["proxy"]), "ExecStart")[0], "--name %I")
	worker := readUnit(t, units["worker"])
	contains(t, "the worker's unit", worker, "TMPDIR=%C/"+strings.Join(setting(worker, "CacheDirectory"), "")+"\n")
}

// TestCoordinatorsUnitReloads runs the unit's own commands, with a folder of the test for each of the system's.
func TestCoordinatorsUnitReloads(t *testing.T) {
	slow(t)
	testenv.Need(t, runtime.GOOS == "linux", "Linux")
	dir, program := t.TempDir(), testenv.Build(t)
	unit := readUnit(t, units["coordinator"])
	own := filepath.Join(dir, setting(unit, "RuntimeDirectory")[0])
	unit = strings.NewReplacer("/usr/bin/tributary", program, "/etc/tributary", dir, "%t", dir, "${RUNTIME_DIRECTORY}", own, "=+", "=").Replace(unit)
	shell := func(script string) string { return run(t, dir, "sh", "-ec", script) }
	shell("mkdir " + own + "; " + program + " keygen > cluster.key; echo 'switches: [{name: first}]' > topology.yaml")

	shell(setting(unit, "ExecStartPre")[0])
	start := strings.Fields(setting(unit, "Environment")[0] + " " + setting(unit, "ExecStart")[0] + " --bind=:0 --http=:0")
	daemon, said := background(t, dir, start...)
	await := func(text string) {
		testenv.Eventually(t, "the log has "+text, func() bool { return strings.Contains(said(), text) })
	}
	await("url=")
	url := regexp.MustCompile(`url=(\S+)`).FindStringSubmatch(said())[1]
	reload := fmt.Sprintf("; export MAINPID=%d; %s", daemon.Pid, strings.Join(setting(unit, "ExecReload"), "; "))
	status := fmt.Sprintf("%[1]s token --key-file cluster.key > token; %[1]s status --json --cluster %s --token-file token", program, url)

	shell(program + " keygen > cluster.key; echo 'switches: [{name: second}]' > topology.yaml" + reload)
	await("topology reloaded")
	contains(t, "the status under the new key", shell(status), `"second"`)

	shell("echo 'switches: [{name: third, parent: fourth}]' > topology.yaml" + reload)
	await("the old one stays in force")
	contains(t, "the log", said(), "topology.yaml:1", "fourth")
	contains(t, "the status after a bad file", shell(status), `"second"`)
}
