package mapreduce_test

import (
	"bytes"
	"context"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/tributary/tributary/cluster"
	"github.com/tributary/tributary/corpus"
	"github.com/tributary/tributary/internal/base/zipf"
	"github.com/tributary/tributary/internal/launch/local"
	"github.com/tributary/tributary/mapreduce"
	"github.com/tributary/tributary/runtime"
	"github.com/tributary/tributary/topology"
)

type (
	job     = mapreduce.Job[struct{}, int64]
	request = mapreduce.Request[struct{}, int64]
)

// counting counts what lies between spaces. It calls before, if that is set, for each document.
func counting(before func() error) job {
	return job{Name: "count", NewMap: func(struct{}) mapreduce.Map[int64] {
		return func(doc corpus.Document, emit func([]byte, int64)) error {
			if before != nil {
				if err := before(); err != nil {
					return err
				}
			}
			for word := range bytes.FieldsSeq(doc.Text) {
				emit(word, 1)
			}
			return nil
		}
	}}
}

// A testCluster has one switch. Its workers are called w0, w1 and so on.
type testCluster struct {
	t           *testing.T
	coordinator *runtime.Coordinator
	workers     []*runtime.Worker
}

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func start(t *testing.T, app runtime.App) *testCluster {
	t.Helper()
	c := must(local.InProcess(t.Context(), local.Config{
		Tree: must(topology.New([]topology.Switch{{Name: "s", Rate: 1, Capacity: topology.Unlimited}})),
		Apps: map[string]runtime.App{mapreduce.AppName: app},
	}))
	t.Cleanup(c.Close)
	return &testCluster{t: t, coordinator: c.Coordinator()}
}

func (c *testCluster) addWorker(dir, name string, task runtime.Task) {
	w := must(runtime.StartWorker(c.t.Context(), runtime.WorkerConfig{
		Config: cluster.Config{Join: c.coordinator.Addr()},
		Name:   fmt.Sprint("w", len(c.workers)), Switch: "s", DataDir: dir,
		Tasks: map[string]runtime.Task{name: task},
	}))
	c.t.Cleanup(w.Close)
	c.workers = append(c.workers, w)
}

func (c *testCluster) addCounters(dir string, n int) {
	for range n {
		c.addWorker(dir, "count", counting(nil).Task)
	}
}

func (c *testCluster) run(ctx context.Context, spec runtime.Spec, stream runtime.Stream) (*runtime.Report, error) {
	return must(runtime.NewClient(c.coordinator.URL(), nil)).Run(ctx, spec, stream)
}

func (c *testCluster) count(req request) (map[string]int64, mapreduce.Summary[int64], error) {
	counts := map[string]int64{}
	summary, err := counting(nil).Run(c.t.Context(), c.run, req, func(key []byte, n int64) error {
		counts[string(key)] += n
		return nil
	})
	return counts, summary, err
}

// expect fails the test unless the job counts exactly the words of text.
func (c *testCluster) expect(req request, text string) mapreduce.Summary[int64] {
	c.t.Helper()
	want, total := map[string]int64{}, int64(0)
	for word := range strings.FieldsSeq(text) {
		want[word]++
		total++
	}
	got, summary, err := c.count(req)
	if err != nil || !maps.Equal(got, want) || summary.Total != total || summary.Keys != int64(len(want)) {
		c.t.Fatalf("got %d keys and %+v, %v; want %d keys and a total of %d", len(got), summary, err, len(want), total)
	}
	return summary
}

func (c *testCluster) expectError(req request, parts ...string) {
	c.t.Helper()
	got, _, err := c.count(req)
	for _, part := range parts {
		if err == nil || !strings.Contains(err.Error(), part) || len(got) > 0 {
			c.t.Fatalf("got %d keys and the error %v; want one with %q", len(got), err, part)
		}
	}
}

// folder returns a new folder with files, given as name and content in turn.
func folder(t *testing.T, files ...string) string {
	t.Helper()
	dir := t.TempDir()
	for i := 0; i < len(files); i += 2 {
		if err := os.WriteFile(filepath.Join(dir, files[i]), []byte(files[i+1]), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	return dir
}

func generate(words, distinct int64) string {
	var b strings.Builder
	must(0, zipf.Text{Words: words, Distinct: distinct}.Write(&b))
	return b.String()
}
