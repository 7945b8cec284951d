package experiment

import (
	"bytes"
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"os"
	"slices"

	"github.com/tributary/tributary/apps/wordcount"
	"github.com/tributary/tributary/corpus"
	"github.com/tributary/tributary/internal/base/zipf"
	"github.com/tributary/tributary/runtime"
)

// text returns lines of plain words, and how many words they have. Unlike a dump's pages, they
// can be dealt evenly to hundreds of workers, and need not be decompressed again for every job.
func (live Live) text(ctx context.Context, seed uint64) (_ []byte, words int64, err error) {
	var text bytes.Buffer
	if len(live.Inputs) > 0 {
		words, err = live.copyWords(ctx, &text)
	} else {
		words, err = live.Words, zipf.Text{Words: live.Words, Distinct: vocabulary(live.Words), Seed: seed}.Write(&text)
	}
	return text.Bytes(), words, err
}

// vocabulary scales that of the paper's corpus by Heaps' law.
func vocabulary(words int64) int64 {
	share := float64(words) / float64(zipf.Paper.Words)
	return min(words, int64(math.Ceil(float64(zipf.Paper.Distinct)*math.Pow(share, 0.6))))
}

// copyWords writes the first words of the inputs, and returns how many there were.
func (live Live) copyWords(ctx context.Context, w *bytes.Buffer) (words int64, err error) {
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
				w.Write(word)
				w.WriteByte('\n')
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

// wordCounter writes text to a file, from a random line on and round to it again,
// and returns a job that gives each worker an equal share of that file.
func wordCounter(path string, text []byte, workers int, random *rand.Rand) (job, error) {
	start := bytes.LastIndexByte(text[:random.IntN(len(text))], '\n') + 1
	if err := os.WriteFile(path, slices.Concat(text[start:], text[:start]), 0o600); err != nil {
		return nil, err
	}
	options := corpus.Options{SplitSize: int64((len(text) + workers - 1) / workers)}
	return func(ctx context.Context, c *runtime.Client, spec runtime.Spec) (*runtime.Report, error) {
		request := wordcount.Request{Inputs: []string{path}, Corpus: options, Top: 1, Spec: spec}
		summary, err := wordcount.Job.Run(ctx, c.Run, request, func([]byte, int64) error { return nil })
		return summary.Report, err
	}, nil
}
