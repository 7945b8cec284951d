package reducer

import (
	"context"
	"errors"

	"github.com/tributary/tributary/agg"
	"github.com/tributary/tributary/mapreduce/internal/protocol"
	"github.com/tributary/tributary/mapreduce/internal/spill"
	"github.com/tributary/tributary/runtime"
)

const (
	// sorterShare is how many times its sorter's memory the destination needs: a growing
	// slice is copied, and the garbage collector lets the heap double.
	sorterShare = 5

	messageSize = 256 << 10
)

// A result gathers merged chunks, and puts their entries in the client's order.
type result struct {
	params      protocol.Params
	sorter      spill.Sorter
	reader      agg.KeyedReader
	keys, total int64
	wanted      int // entries to send
	complete    bool
}

func newResult(params protocol.Params) *result {
	return &result{params: params, sorter: spill.Sorter{Limit: params.Memory / sorterShare, Keep: params.Top}}
}

func (r *result) clear() {
	r.sorter.Clear()
	r.keys, r.total, r.wanted = 0, 0, 0
}

func (r *result) add(c runtime.Chunk) error {
	if r.complete {
		return errors.New("a MapReduce job has only one round")
	}
	if c.Index == 0 {
		r.clear() // the round may be starting again, without a lost worker
	}
	for r.reader.ResetFor(r.params.Merge(), c.Body); r.reader.Next(); {
		key, value := r.reader.Entry()
		if err := r.addEntry(key, value, r.reader.Documents()); err != nil {
			return err
		}
	}
	r.complete = c.Index == c.Chunks-1
	return r.reader.Err()
}

func (r *result) addEntry(key []byte, value, documents int64) error {
	op := r.params.Op
	if r.keys++; r.keys == 1 {
		r.total = value
	} else if total, err := op.Combine(r.total, value); err == nil {
		r.total = total // an overflow here does not make any key's value wrong
	}
	order := protocol.Ordinal(op, value)
	if least := r.params.AtLeast; least != nil && order < protocol.Ordinal(op, *least) || documents < r.params.MinDocuments {
		return nil
	}
	if op != agg.KeyedMinInt64 && op != agg.KeyedMinFloat64 {
		order = ^order
	}
	if r.params.Top == 0 || r.wanted < r.params.Top {
		r.wanted++
	}
	return r.sorter.Add(spill.Record{Order: order, Key: key, Value: value, Documents: documents})
}

func (r *result) send(ctx context.Context, job *runtime.Job, summary protocol.Summary) error {
	if !r.complete {
		return errors.New("the workers ended without sending their results: the job's task is not a MapReduce task")
	}
	var body []byte
	flush := func(head protocol.Result) error {
		message, err := protocol.Encode(head, body)
		if body = body[:0]; err != nil {
			return err
		}
		return job.Send(ctx, message)
	}
	var record spill.Record
	source := r.sorter.Sorted()
	for sent := range r.wanted {
		if _, err := source.Next(&record); err != nil {
			return err
		}
		if body = protocol.AppendEntry(body, record.Key, record.Value, record.Documents); len(body) >= messageSize {
			job.Progress(runtime.Progress{Stage: "output", Done: int64(sent), Total: int64(r.wanted), Unit: "keys"})
			if err := flush(protocol.Result{}); err != nil {
				return err
			}
		}
	}
	summary.Keys, summary.Total = r.keys, r.total
	return flush(protocol.Result{Summary: &summary})
}
