// Package mapper is a worker's part in a MapReduce job.
package mapper

import (
	"context"

	"github.com/tributary/tributary/corpus"
	"github.com/tributary/tributary/mapreduce/internal/protocol"
	"github.com/tributary/tributary/mapreduce/internal/table"
	"github.com/tributary/tributary/runtime"
)

// storeShare is the part of a worker's memory that its store may hold, in percent:
// the garbage collector lets the heap double, and readers and chunks take the rest.
const storeShare = 45

// A NewMap returns a map function for one goroutine, which adds to t.
type NewMap func(t *table.Table) func(corpus.Document) error

type worker struct {
	rank    *runtime.Rank
	params  protocol.Params
	files   []corpus.File
	threads int // how many splits to read at once
	store   *table.Store
	pool    *pool
	meter   meter
}

// Run maps this rank's share of the input and sends the result up the tree.
func Run(ctx context.Context, rank *runtime.Rank, params protocol.Params, newMap NewMap) error {
	store := table.NewStore(params.Merge(), params.Memory/100*storeShare)
	defer store.Close()
	w := &worker{rank: rank, params: params, store: store, pool: newPool(store, newMap)}
	if err := w.findInputs(ctx); err != nil {
		return err
	}
	var layout protocol.Answer
	for layout.Chunks == 0 {
		if err := w.mapAll(ctx); err != nil {
			return err
		}
		sketch, err := store.Sketch()
		if err != nil {
			return err
		}
		if layout, err = w.ask(ctx, protocol.Question{Step: protocol.Size, Sketch: sketch}); err != nil {
			return err
		}
	}
	if layout.Sample {
		if err := w.sample(ctx, layout.Chunks); err != nil {
			return err
		}
	}
	again, err := w.reduce(ctx, layout.Chunks, false)
	if err == nil && again {
		_, err = w.reduce(ctx, layout.Chunks, true)
	}
	return err
}

func (w *worker) sample(ctx context.Context, chunks int) error {
	first, err := w.store.Message(chunks).Chunk(nil, 0)
	if err == nil {
		_, _, err = w.exchange(ctx, protocol.Question{Step: protocol.Sample}, first)
	}
	return err
}

// reduce sends a round. When a worker is lost the round starts
// again, and what that worker had mapped must first be mapped anew.
func (w *worker) reduce(ctx context.Context, chunks int, whole bool) (bool, error) {
	message, again := w.store.Message(chunks), false
	call := runtime.Call{
		Op:       w.params.Merge().String(),
		Chunks:   chunks,
		Compress: !w.params.Uncompressed,
		Chunk: func(dst []byte, index int) ([]byte, error) {
			if index == 0 {
				if err := w.mapAll(ctx); err != nil {
					_, _ = w.ask(ctx, protocol.Question{Step: protocol.Failed, Problem: err.Error()})
					return nil, err
				}
				message = w.store.Message(chunks)
			}
			return message.Chunk(dst, index)
		},
		Answer: func(_, _ int, body []byte) error {
			again = string(body) == protocol.Again
			return nil
		},
	}
	if filter, ok := w.params.Filter(chunks, whole); ok {
		call.Last = filter.String()
	}
	if err := w.rank.Do(ctx, call); err != nil {
		return false, err
	}
	return again, nil
}

func (w *worker) ask(ctx context.Context, q protocol.Question) (protocol.Answer, error) {
	answer, _, err := w.exchange(ctx, q, nil)
	return answer, err
}

func (w *worker) exchange(ctx context.Context, q protocol.Question, body []byte) (answer protocol.Answer, _ []byte, err error) {
	message, err := protocol.Encode(q, body)
	if err != nil {
		return answer, nil, err
	}
	if message, err = w.rank.Ask(ctx, message); err != nil {
		return answer, nil, err
	}
	body, err = protocol.Decode(message, &answer)
	return answer, body, err
}
