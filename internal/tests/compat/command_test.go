package compat

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"syscall"
	"testing"

	"github.com/tributary/tributary/internal/cli"
)

// releaseFlags is how many lines the release's help has for flags, over all commands.
const releaseFlags = 199

// A line of help for a flag: its letter, its name, and what it takes.
var flagLine = regexp.MustCompile(`(?m)^ +(?:-(\w), )?--([\w-]+)( \S+)?  `)

// flags finds each command and flag of the release's help among today's, where it may be hidden.
func flags(t *testing.T, release, _ version) {
	found := 0
	var visit func(path []string)
	visit = func(path []string) {
		cmd, rest, err := cli.Root().Find(path)
		if err != nil || len(rest) > 0 {
			t.Errorf("the command %q is gone", path)
			return
		}
		cmd.InitDefaultHelpFlag()
		cmd.InitDefaultVersionFlag()
		help := string(run(t, ".", release.program, append(path, "--help")...))
		for _, m := range flagLine.FindAllStringSubmatch(help, -1) {
			letter, name, takesValue := m[1], m[2], m[3] != ""
			flag := cmd.Flag(name)
			if found++; flag == nil || letter != "" && flag.Shorthand != letter || takesValue != (flag.NoOptDefVal == "") {
				t.Errorf("%q has lost or changed the flag %q", path, strings.TrimSpace(m[0]))
			}
		}
		for line := range strings.Lines(string(run(t, ".", release.program, slices.Concat([]string{"__complete", "help"}, path, []string{""})...))) {
			if name, _, ok := strings.Cut(line, "\t"); ok && name != "help" && name != "completion" {
				visit(append(slices.Clone(path), name))
			}
		}
	}
	if visit(nil); found != releaseFlags {
		t.Errorf("found %d of the %d flags in the release's help", found, releaseFlags)
	}
}

// jsonFields runs the same commands in both versions. Today's must print each field that the release's does, with its type.
func jsonFields(t *testing.T, release, today version) {
	before, after := release.fields(t), today.fields(t)
	for field := range before {
		if !after[field] {
			t.Errorf("%s is gone", field)
		}
	}
}

func (v version) fields(t *testing.T) map[string]bool {
	fields, dir := map[string]bool{}, t.TempDir()
	add := func(source string, text []byte) {
		for decoder := json.NewDecoder(bytes.NewReader(text)); decoder.More(); {
			var value any
			if err := decoder.Decode(&value); err != nil {
				t.Fatalf("%s: %v in %s", source, err, text)
			}
			addFields(fields, source+": ", value)
		}
	}
	url := v.up(t)
	for _, command := range []string{
		"place --topology example -k 2 --json",
		"bench allreduce --size 4KiB --rounds 1 --each --json -k 1 --report report.json --cluster URL",
		"train --epochs 1 --batch 3000 --json --cluster URL",
		"status --json --cluster URL",
	} {
		add(command, run(t, dir, v.program, strings.Fields(strings.Replace(command, "URL", url, 1))...))
	}
	add("report", read(t, dir, "report.json"))
	for _, route := range []string{"/api/v1/status", "/api/v1/plan?k=1"} {
		add(route, get(t, url+route))
	}
	return fields
}

func addFields(fields map[string]bool, path string, value any) {
	switch value := value.(type) {
	case map[string]any:
		for key, inner := range value {
			addFields(fields, path+"."+key, inner)
		}
	case []any:
		for _, inner := range value {
			addFields(fields, path+"[]", inner)
		}
	case nil:
	default:
		fields[fmt.Sprintf("%s (%T)", path, value)] = true
	}
}

// up starts a cluster for the length of the test, and returns its URL.
func (v version) up(t *testing.T) string {
	dir := t.TempDir()
	tree := filepath.Join(dir, "tree.yaml")
	write(t, tree, run(t, dir, v.program, "topology", "generate", "--levels=2", "--fanout=2", "--load=1"))
	cmd := exec.Command(v.program, "up", "--topology", tree, "--bind=127.0.0.1:0", "--http=127.0.0.1:0", "--log-format=json")
	log, err := cmd.StderrPipe()
	if err != nil || cmd.Start() != nil {
		t.Fatalf("cannot start %s", cmd)
	}
	t.Cleanup(func() {
		_ = cmd.Process.Signal(syscall.SIGTERM)
		_, _ = io.Copy(io.Discard, log)
		_ = cmd.Wait()
	})
	var record struct{ Msg, URL string }
	for decoder := json.NewDecoder(log); record.Msg != "ready"; {
		if err := decoder.Decode(&record); err != nil {
			t.Fatalf("%s is not ready: %v", cmd, err)
		}
	}
	return record.URL
}

func get(t *testing.T, url string) []byte {
	response, err := http.Get(url)
	if err != nil {
		t.Fatal(err)
	}
	defer response.Body.Close()
	body, err := io.ReadAll(response.Body)
	if err != nil || response.StatusCode != http.StatusOK {
		t.Fatalf("%s: %s, %v: %s", url, response.Status, err, body)
	}
	return body
}
