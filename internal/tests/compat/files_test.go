package compat

import (
	"bytes"
	"encoding/json"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

// everyKey uses all that the release's topology files could say.
const everyKey = `switches:
  - {name: core, rate: 40Gbit}
  - {name: agg, parent: core, rate: 2.5, capacity: 4, workers: 1}
  - {name: tor1, parent: agg, workers: 6}
  - {name: tor2, parent: agg, rate: 500Mbit, hosts: "node[01-08]", capacity: 0}
`

func write(t *testing.T, path string, data []byte) {
	t.Helper()
	if err := os.WriteFile(path, data, 0o600); err != nil {
		t.Fatal(err)
	}
}

// topologyFiles reads what the release wrote. Written out again, nothing may be lost, and the plan must be the same.
func topologyFiles(t *testing.T, release, today version) {
	dir := t.TempDir()
	write(t, filepath.Join(dir, "mine.yaml"), []byte(everyKey))
	for _, command := range []string{"topology convert mine.yaml", "topology generate --levels 4 --load powerlaw --rates linear"} {
		written := run(t, dir, release.program, strings.Fields(command)...)
		write(t, filepath.Join(dir, "written.yaml"), written)
		if again := run(t, dir, today.program, "topology", "convert", "written.yaml"); !bytes.Equal(again, written) {
			t.Errorf("the release wrote\n%s\nwhich is now read as\n%s", written, again)
		}
		var plans [2]struct {
			Workers    int
			Congestion float64
		}
		for i, v := range []version{release, today} {
			if err := json.Unmarshal(run(t, dir, v.program, "place", "--topology=written.yaml", "-k2", "--json"), &plans[i]); err != nil {
				t.Fatal(err)
			}
		}
		if plans[0] != plans[1] || plans[0].Workers == 0 {
			t.Errorf("%s: the release planned %+v, and today's %+v", command, plans[0], plans[1])
		}
	}
}

// checkpoint has both versions train on from what the release saved. Only if
// today's reads all of it, the moments too, can they end with the same file.
func checkpoint(t *testing.T, release, today version) {
	dir := t.TempDir()
	train := func(v version, epochs, file string) []byte {
		run(t, dir, v.program, "train", "--workers=2", "--batch=3000", "--epochs", epochs, "--checkpoint", file)
		return read(t, dir, file)
	}
	saved := train(release, "1", "release")
	write(t, filepath.Join(dir, "today"), saved)
	if want := train(release, "2", "release"); bytes.Equal(want, saved) || !bytes.Equal(train(today, "2", "today"), want) {
		t.Error("training on from the release's checkpoint gives another model than in the release")
	}
}
