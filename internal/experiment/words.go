package experiment

import (
	"bufio"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"os"

	"github.com/tributary/tributary/apps/wordcount"
	"github.com/tributary/tributary/corpus"
	"github.com/tributary/tributary/internal/zipf"
	"github.com/tributary/tributary/runtime"
)

// A wordFile is plain words. Unlike a dump's pages, they can be dealt evenly
// to hundreds of workers, and need not be decompressed again for every job.
type wordFile struct {
	path        string
	size, words int64
}

func (live Live) writeText(ctx context.Context, path string, seed uint64) (wordFile, error) {
	file, err := os.Create(path)
	if err != nil {
		return wordFile{}, err
	}
	defer file.Close()
	w, text := bufio.NewWriter(file), wordFile{path: path, words: live.Words}
	if len(live.Inputs) > 0 {
		text.words, err = live.copyWords(ctx, w)
	} else {
		err = zipf.Text{Words: live.Words, Distinct: vocabulary(live.Words), Seed: seed}.Write(w)
	}
	if err := cmp.Or(err, w.Flush()); err != nil {
		return wordFile{}, err
	}
	text.size, err = file.Seek(0, io.SeekCurrent)
	return text, err
}

// vocabulary scales that of the paper's corpus by Heaps' law.
func vocabulary(words int64) int64 {
	share := float64(words) / float64(zipf.Paper.Words)
	return min(words, int64(math.Ceil(float64(zipf.Paper.Distinct)*math.Pow(share, 0.6))))
}

// copyWords writes the first words of the inputs, and returns how many there were.
func (live Live) copyWords(ctx context.Context, w *bufio.Writer) (words int64, err error) {
	files, notes, err := corpus.List(ctx, os.Open, live.Inputs, corpus.Options{})
	if err != nil {
		return 0, err
	}
	for _, note := range notes {
		live.Note(note)
	}
	errEnough := errors.New("enough words")
	split := wordcount.Job.NewMap(wordcount.Options{})
	handler := corpus.Handler{Document: func(doc corpus.Document) error {
		if words == live.Words {
			return errEnough
		}
		return split(doc, func(word []byte, _ int64) {
			if words < live.Words {
				words++
				fmt.Fprintf(w, "%s\n", word)
			}
		})
	}}
	var all corpus.Stats
	reader := corpus.NewReader(os.Open, corpus.Options{})
	for _, s := range corpus.Splits(files, 1, corpus.Options{}) {
		stats, err := reader.Read(ctx, s, handler)
		if errors.Is(err, errEnough) {
			return words, nil
		} else if err != nil {
			return 0, err
		}
		all.Add(stats)
	}
	if words == 0 {
		return 0, errors.New("the input has no words to count")
	}
	return words, all.Verify()
}

// counter returns a job that gives each worker an equal share of the words.
func (t wordFile) counter(workers int) job {
	return func(ctx context.Context, c *runtime.Client, spec runtime.Spec) (*runtime.Report, error) {
		share := (t.size + int64(workers) - 1) / int64(workers)
		request := wordcount.Request{Inputs: []string{t.path}, Corpus: corpus.Options{SplitSize: share}, Top: 1, Spec: spec}
		summary, err := wordcount.Job.Run(ctx, c.Run, request, func([]byte, int64) error { return nil })
		return summary.Report, err
	}
}
