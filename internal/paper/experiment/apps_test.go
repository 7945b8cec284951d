package experiment

import (
	"context"
	"path/filepath"
	"strings"
	"testing"

	"github.com/tributary/tributary/apps/wordcount"
	"github.com/tributary/tributary/internal/launch/local"
	"github.com/tributary/tributary/internal/tests/testenv"
	"github.com/tributary/tributary/mapreduce"
	"github.com/tributary/tributary/runtime"
	"github.com/tributary/tributary/topology"
)

func inProcess(ctx context.Context, tree *topology.Tree) (*local.Cluster, error) {
	return local.InProcess(ctx, local.Config{
		Tree: tree, DataDir: local.Anywhere,
		Apps:  map[string]runtime.App{mapreduce.AppName: mapreduce.App},
		Tasks: map[string]runtime.Task{wordcount.Job.Name: wordcount.Job.Task, Name: Gradients},
	})
}

func TestApps(t *testing.T) {
	if testing.Short() {
		t.Skip("runs fourteen jobs")
	}
	live := Live{
		Levels: 2, Inputs: []string{filepath.Join(testenv.Module(t), "examples", "sample.xml")}, Words: 500, Strategies: []string{"smc"},
		Start: inProcess, Progress: func(runtime.Progress) {}, Note: func(note string) { t.Error(note) },
	}
	f, err := Apps(t.Context(), Options{Seed: 1, Runs: 1}, live)
	if err != nil {
		t.Fatal(err)
	}
	// With every switch merging, the sum is as large as one gradient, but the counts are larger than any worker's.
	gradients, words := f.mean(t, "gradients smc", 4), f.mean(t, "wordcount smc", 4)
	if !(gradients < words && words < 1) || !strings.Contains(f.title, "500 words") {
		t.Errorf("%s: the gradients keep %v of their congestion, and the words %v", f.title, gradients, words)
	}
}
