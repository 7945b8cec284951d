package mapper

import (
	"context"
	"errors"
	"sync"

	"golang.org/x/sync/errgroup"

	"github.com/tributary/tributary/corpus"
	"github.com/tributary/tributary/mapreduce/internal/protocol"
)

// mapAll takes work until the destination says that all of the job's input is mapped.
func (w *worker) mapAll(ctx context.Context) error {
	var reporting sync.WaitGroup
	defer reporting.Wait()
	threads, ctx := errgroup.WithContext(ctx)
	reporting.Go(func() { w.reportProgress(ctx) })
	for range w.threads {
		threads.Go(func() error { return w.thread(ctx) })
	}
	return threads.Wait()
}

func (w *worker) thread(ctx context.Context) error {
	var reader *corpus.Reader
	next := protocol.Question{Step: protocol.Next}
	for {
		work, body, err := w.exchange(ctx, next, nil)
		next.Finished, next.Batch = nil, 0
		switch {
		case err != nil:
		case work.Split != nil:
			if reader == nil {
				reader = corpus.NewReader(w.rank.Open, w.params.Corpus)
			}
			next.Finished = &protocol.Finished{Index: work.Index}
			next.Finished.Stats, err = w.mapSplit(ctx, reader, work.Index, *work.Split)
		case work.Batch != 0:
			next.Batch, err = w.mapBatch(ctx, work, body)
		default:
			return nil
		}
		if err != nil {
			return err
		}
	}
}

func (w *worker) mapSplit(ctx context.Context, reader *corpus.Reader, index int, split corpus.Split) (stats corpus.Stats, err error) {
	for i, part := range split.Parts {
		if part.Index < 0 || part.Index >= len(w.files) {
			return stats, errors.New("was dealt a split of a file that is not among the inputs")
		}
		split.Parts[i].File = w.files[part.Index]
	}
	read := func(document func(corpus.Document) error) (err error) {
		progress := func(n int64) { w.meter.add(index, n) }
		stats, err = reader.Read(ctx, split, corpus.Handler{Document: document, Progress: progress})
		return err
	}
	defer w.meter.forget(index)
	if split.Sequential {
		err = w.pool.share(ctx, read)
	} else {
		err = w.pool.take().run(read)
	}
	return stats, err
}

// mapBatch maps documents that the client has sent, and returns the number of the last batch that it took.
func (w *worker) mapBatch(ctx context.Context, work protocol.Answer, batch []byte) (int, error) {
	batch, err := w.complete(ctx, work, batch)
	if err != nil {
		return 0, err
	}
	err = w.pool.take().runBatches(batch, func() (next []byte, err error) {
		if work, next, err = w.exchange(ctx, protocol.Question{Step: protocol.Follow, Batch: work.Batch}, nil); err != nil {
			return nil, err
		}
		return w.complete(ctx, work, next)
	})
	return work.Batch, err
}

// complete fetches what an answer had no room for.
func (w *worker) complete(ctx context.Context, work protocol.Answer, batch []byte) ([]byte, error) {
	for more := work.More; more; {
		answer, rest, err := w.exchange(ctx, protocol.Question{Step: protocol.Rest, Batch: work.Batch, From: len(batch)}, nil)
		if err != nil {
			return nil, err
		}
		batch, more = append(batch, rest...), answer.More
	}
	return batch, nil
}
