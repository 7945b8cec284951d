package mapreduce_test

import (
	"bytes"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/tributary/tributary/corpus"
	"github.com/tributary/tributary/mapreduce"
	"github.com/tributary/tributary/runtime"
)

// numbers emits, for each line, its first field with each of the others.
func numbers[V mapreduce.Value](reduce mapreduce.Reduce) mapreduce.Job[V, V] {
	return mapreduce.Job[V, V]{Name: fmt.Sprintf("%d %T", reduce, V(0)), Reduce: reduce, NewMap: func(factor V) mapreduce.Map[V] {
		return func(doc corpus.Document, emit func([]byte, V)) error {
			for line := range bytes.Lines(doc.Text) {
				fields := bytes.Fields(line)
				for _, field := range fields[1:] {
					emit(fields[0], factor*V(must(strconv.Atoi(string(field)))))
				}
			}
			return nil
		}
	}}
}

func checkNumbers[V mapreduce.Value](c *testCluster, reduce mapreduce.Reduce, req mapreduce.Request[V, V], want string) {
	c.t.Helper()
	j, dir := numbers[V](reduce), folder(c.t, "1", "a 1 -4\nb 2\nd 6\n", "2", "b 4\nc -9 3\n")
	c.addWorker(dir, j.Name, j.Task)
	c.addWorker(dir, j.Name, j.Task)
	req.Inputs, req.Corpus.SplitSize = []string{"1", "2"}, 16
	var got strings.Builder
	summary, err := j.Run(c.t.Context(), c.run, req, func(key []byte, value V) error {
		_, err := fmt.Fprintf(&got, "%s=%v ", key, value)
		return err
	})
	if fmt.Fprint(&got, "all=", summary.Total); err != nil || got.String() != want || summary.Keys != 4 {
		c.t.Errorf("%s: got %q of %d keys, %v; want %q", j.Name, &got, summary.Keys, err, want)
	}
}

func TestWaysToReduce(t *testing.T) {
	type (
		ints   = mapreduce.Request[int64, int64]
		floats = mapreduce.Request[float64, float64]
	)
	c := start(t, mapreduce.App)
	checkNumbers(c, mapreduce.Sum, ints{Params: 1}, "b=6 d=6 a=-3 c=-6 all=3")
	checkNumbers(c, mapreduce.Min, ints{Params: 1, Top: 3}, "c=-9 a=-4 b=2 all=-9")
	checkNumbers(c, mapreduce.Max, ints{Params: 2, AtLeast: new(int64(8))}, "d=12 b=8 all=12")
	checkNumbers(c, mapreduce.Sum, floats{Params: 0.5, AtLeast: new(-2.0)}, "b=3 d=3 a=-1.5 all=1.5")
	checkNumbers(c, mapreduce.Min, floats{Params: 0.5}, "c=-4.5 a=-2 b=1 d=3 all=-4.5")
	checkNumbers(c, mapreduce.Max, floats{Params: -0.5, Top: 1}, "c=4.5 all=4.5")
}

func TestResultDoesNotDependOnTheWayThere(t *testing.T) {
	text := generate(100_000, 8000) // more than one batch
	if testing.Short() {
		text = generate(15_000, 3000)
	}
	var packed bytes.Buffer
	z := gzip.NewWriter(&packed)
	must(io.WriteString(z, text))
	must(0, z.Close())
	spills := t.TempDir()
	t.Setenv("TMPDIR", spills)
	c := start(t, mapreduce.App)
	c.addCounters(folder(t, "plain", text, "packed", packed.String(), "empty", ""), 3)

	small := corpus.Options{SplitSize: 50_000}
	c.expect(request{Inputs: []string{"empty"}}, "")
	c.expect(request{Inputs: []string{"plain"}, Corpus: small, Spec: runtime.Spec{K: new(0), ChunkSize: 4000}}, text)
	c.expect(request{Inputs: []string{"packed"}, Corpus: small, Memory: 100_000, Uncompressed: true}, text)
	c.expect(request{Inputs: []string{"plain"}, Streams: []mapreduce.Stream{{"a", &packed}, {"b", strings.NewReader("more")}}}, text+text+"more")
	if left := must(filepath.Glob(filepath.Join(spills, "tributary*"))); len(left) > 0 {
		t.Errorf("left %v", left)
	}
}

func TestMoreFilesThanOneMessageLists(t *testing.T) {
	if testing.Short() {
		t.Skip("needs a large input")
	}
	var files []string
	for i := range 1001 {
		files = append(files, fmt.Sprint("f", i), "word\n")
	}
	c := start(t, mapreduce.App)
	c.addCounters(folder(t, files...), 2)
	c.expect(request{Inputs: []string{"."}}, strings.Repeat("word ", 1001))
}

func TestStreamedDocumentLargerThanAMessage(t *testing.T) {
	if testing.Short() {
		t.Skip("needs a large input")
	}
	text := "first" + strings.Repeat(" ", runtime.MaxMessage) + "last"
	c := start(t, mapreduce.App)
	c.addCounters(t.TempDir(), 1)
	record := mapreduce.Stream{Name: "records", Reader: strings.NewReader(`{"text":"` + text + `"}`)}
	if summary := c.expect(request{Streams: []mapreduce.Stream{record}, Corpus: corpus.Options{Field: "text"}}, text); summary.Pages != 1 {
		t.Errorf("got %d pages", summary.Pages)
	}
}

func TestWorkerWithOtherInputIsNamedBeforeTheMap(t *testing.T) {
	for odd := range 3 {
		c := start(t, mapreduce.App)
		never := counting(func() error { t.Error("the map started"); return nil })
		for i := range 3 {
			files := []string{"same", "a", "changed", "b", "missing", "c"}
			if i == odd {
				files = []string{"same", "a", "changed", "B"}
			}
			c.addWorker(folder(t, files...), never.Name, never.Task)
		}
		name := fmt.Sprintf("worker w%d: ", odd)
		c.expectError(request{Inputs: []string{"same", "changed"}}, name, "changed: a different file")
		c.expectError(request{Inputs: []string{"same", "missing"}}, name, "missing")
	}
}

func TestErrorsFailTheJobAndNotTheCluster(t *testing.T) {
	text := generate(3000, 3000)
	dir := folder(t, "text", text, "long", strings.Repeat("x", 5000))
	req := request{Inputs: []string{"text"}}
	c := start(t, mapreduce.App)
	var fault func() error
	c.addWorker(dir, "count", counting(func() error { return fault() }).Task)

	fault = func() error { return errors.New("bad page") }
	c.expectError(req, "worker w0: ", "bad page")
	fault = func() error { panic("bad code") }
	c.expectError(req, "worker w0: ", "panicked: bad code")
	fault = func() error { return nil }
	c.expectError(request{}, "no input")
	c.expectError(request{Inputs: []string{"long"}}, "the limit is 4096")
	broken := io.MultiReader(strings.NewReader(text), iotest.ErrReader(errors.New("cable pulled")))
	c.expectError(request{Streams: []mapreduce.Stream{{"pipe", broken}}}, "pipe", "cable pulled")

	enough := errors.New("enough")
	if _, err := counting(nil).Run(t.Context(), c.run, req, func([]byte, int64) error { return enough }); !errors.Is(err, enough) {
		t.Errorf("an error from each became %v", err)
	}
	t.Setenv("TMPDIR", os.DevNull)
	c.expectError(request{Inputs: req.Inputs, Memory: 100_000}, "worker w0: cannot spill", "set TMPDIR")
	c.expectError(request{Inputs: req.Inputs, Memory: 350_000}, "on the coordinator: cannot spill")
	c.expect(req, text)
}

func TestFileNameThatIsNotUTF8(t *testing.T) {
	const name = "caf\xe9"
	dir := t.TempDir()
	if err := os.WriteFile(filepath.Join(dir, name), []byte("word"), 0o600); err != nil {
		t.Skip("this file system takes only UTF-8")
	}
	c := start(t, mapreduce.App)
	c.addCounters(dir, 2)
	c.expect(request{Inputs: []string{name}}, "word")
}

func TestPrepareChecksParametersAndChoosesHowToRead(t *testing.T) {
	j := numbers[int64](mapreduce.Sum)
	j.Prepare = func(factor int64, input *corpus.Options) error {
		if input.Field = "text"; factor == 0 {
			return errors.New("no factor")
		}
		return nil
	}
	c := start(t, mapreduce.App)
	c.addWorker(folder(t, "file", `{"text":"a 1"}`), j.Name, j.Task)
	req := mapreduce.Request[int64, int64]{Inputs: []string{"file"}, Streams: []mapreduce.Stream{{"pipe", strings.NewReader(`{"text":"a 2"}`)}}}
	ignore := func([]byte, int64) error { return nil }
	if _, err := j.Run(t.Context(), nil, req, ignore); err == nil || err.Error() != "no factor" {
		t.Errorf("got %v", err)
	}
	req.Params = 10
	if summary, err := j.Run(t.Context(), c.run, req, ignore); err != nil || summary.Total != 30 || summary.Keys != 1 {
		t.Errorf("got %+v, %v", summary, err)
	}
}
