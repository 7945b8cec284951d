package wordcount_test

import (
	"crypto/sha256"
	"fmt"
	"math"
	"os"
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

const (
	english       = "enwiki-latest-pages-articles1.xml-p000000010p000030302-shortened.bz2"
	englishDigest = "9262ff9071c8fb791934ba47f446a98732a383eb22a812335e83e2dbbe5030d2"
)

// start returns a cluster whose workers see the real dumps.
func start(t *testing.T, tree *topology.Tree) mapreduce.Runner {
	t.Helper()
	return startIn(t, tree, testenv.Shared(t, "data/wikipedia"))
}

func startIn(t *testing.T, tree *topology.Tree, folder string) mapreduce.Runner {
	t.Helper()
	if testing.Short() {
		t.Skip("counts megabytes")
	}
	c, err := local.InProcess(t.Context(), local.Config{
		Tree: tree, DataDir: folder,
		Apps:  map[string]runtime.App{mapreduce.AppName: mapreduce.App},
		Tasks: map[string]runtime.Task{wordcount.Job.Name: wordcount.Job.Task},
	})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(c.Close)
	return c.Client().Run
}

// digest returns the SHA-256 of a job's output as TSV.
func digest(t *testing.T, run mapreduce.Runner, req wordcount.Request) (string, mapreduce.Summary[int64]) {
	t.Helper()
	hash := sha256.New()
	summary, err := wordcount.Job.Run(t.Context(), run, req, func(word []byte, n int64) error {
		_, err := fmt.Fprintf(hash, "%s\t%d\n", word, n)
		return err
	})
	if err != nil {
		t.Fatal(err)
	}
	return fmt.Sprintf("%x", hash.Sum(nil)), summary
}

func TestRealDumps(t *testing.T) {
	table, err := os.ReadFile(filepath.Join(testenv.Shared(t, "data/wikipedia"), "expected-final-sigma.tsv"))
	if err != nil {
		t.Fatal(err)
	}
	rows := strings.Split(strings.TrimSpace(string(table)), "\n")[1:]
	for workers, splitSize := range map[int]int64{2: 0, 3: 300_001, 9: 40_003} {
		run := start(t, topology.Default(workers))
		for _, row := range rows {
			file, rest, _ := strings.Cut(row, "\t")
			namespaces, want, _ := strings.Cut(rest, "\t")
			req := wordcount.Request{Inputs: []string{file}, Params: wordcount.Options{KeepMarkup: true}}
			req.Corpus.SplitSize = splitSize
			if err := req.Corpus.SetNamespaces(namespaces); err != nil {
				t.Fatal(err)
			}
			sum, summary := digest(t, run, req)
			if got := fmt.Sprintf("%d\t%d\t%s", summary.Total, summary.Keys, sum); got != want {
				t.Errorf("%s, namespaces %s, on %d workers: got %s, want %s", file, namespaces, workers, got, want)
			}
		}
	}
}

func TestLinksCarryWhatWasPlanned(t *testing.T) {
	run := start(t, topology.Example())
	for _, c := range []struct {
		strategy   string
		k          int
		congestion float64 // as in the paper; 0 where it depends on the text
	}{{"smc", 2, 5}, {"top", 2, 8}, {"max", 2, 9}, {"level", 2, 6}, {"smc", 0, 18}, {"smc-bytes", 2, 0}} {
		sum, summary := digest(t, run, wordcount.Request{
			Inputs: []string{english}, Params: wordcount.Options{KeepMarkup: true},
			// The sample, which is one chunk, crosses the links besides what is predicted.
			Spec: runtime.Spec{Strategy: c.strategy, K: &c.k, ChunkSize: 20_000},
		})
		report := summary.Report
		if sum != englishDigest || report.Rounds != 1 || c.congestion != 0 && report.MeasuredCongestion != c.congestion {
			t.Errorf("%+v: %d rounds of congestion %v gave %s", c, report.Rounds, report.MeasuredCongestion, sum)
		}
		for _, link := range report.Links {
			off := math.Abs(float64(link.PredictedBytes) - float64(link.MeasuredBytes))
			if link.MeasuredMessages != int64(link.Messages) || c.strategy == "smc-bytes" && off > 0.15*float64(link.MeasuredBytes) {
				t.Errorf("%+v: %s carried %d messages and %d bytes, for %d and %d planned",
					c, link.Switch, link.MeasuredMessages, link.MeasuredBytes, link.Messages, link.PredictedBytes)
			}
		}
	}
}

func TestStripesChangeNoCount(t *testing.T) {
	racks, _, err := topology.Load(filepath.Join(testenv.Module(t), "examples", "racks.yaml"))
	if err != nil {
		t.Fatal(err)
	}
	inStripes, plain := start(t, racks), start(t, topology.Default(2))
	for _, req := range []wordcount.Request{{}, {Top: 300, MinDocuments: 2, Params: wordcount.Options{NGram: 2}}} {
		req.Inputs, req.Spec.ChunkSize = []string{"enwiki-20090902-pages-articles-sample.xml"}, 4000
		want, _ := digest(t, plain, req)
		if got, summary := digest(t, inStripes, req); got != want || summary.Keys == 0 || summary.Report.Strategy != "smc-stripes" {
			t.Errorf("top %d by %s: got %s, want %s", req.Top, summary.Report.Strategy, got, want)
		}
	}
}

// The figures are those of mwparserfromhell, with references and category links removed first.
func TestStrippedDumpAgreesWithAnotherParser(t *testing.T) {
	counts := map[string]int64{}
	summary, err := wordcount.Job.Run(t.Context(), start(t, topology.Default(2)), wordcount.Request{Inputs: []string{english}},
		func(word []byte, n int64) error { counts[string(word)] = n; return nil })
	if err != nil {
		t.Fatal(err)
	}
	counts["all words"] = summary.Total
	for word, want := range map[string]float64{"all words": 488_000, "the": 34_439, "of": 18_922, "and": 14_741} {
		if math.Abs(float64(counts[word])/want-1) > 0.04 {
			t.Errorf("%s: got %d, want about %v", word, counts[word], want)
		}
	}
	for _, word := range []string{"ref", "nbsp", "cite", "thumb", "px", "http"} {
		if counts[word] > 5 {
			t.Errorf("%q is left %d times", word, counts[word])
		}
	}
}
