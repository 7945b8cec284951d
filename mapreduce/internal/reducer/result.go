package reducer

import (
	"context"
	"errors"
	"slices"

	"github.com/tributary/tributary/agg"
	"github.com/tributary/tributary/mapreduce/internal/protocol"
	"github.com/tributary/tributary/mapreduce/internal/spill"
	"github.com/tributary/tributary/runtime"
)

const (
	// sorterShare is how many times its sorter's memory the destination needs: a growing
	// slice is copied, and the garbage collector lets the heap double.
	sorterShare = 3

	messageSize = 256 << 10
)

// A result gathers merged chunks, and puts their entries in the client's order.
type result struct {
	params   protocol.Params
	sorter   *spill.Sorter
	reader   agg.KeyedReader
	totals   agg.KeyedTotals
	whole    bool          // as in [protocol.Params.Filter]
	frontier *spill.Record // no entry before it was dropped for the sake of Top; nil if none was
	complete bool
}

func newResult(params protocol.Params) *result {
	return &result{params: params, sorter: spill.NewSorter(params.Memory / sorterShare)}
}

func (r *result) clear() {
	r.sorter.Clear()
	r.totals, r.frontier = agg.KeyedTotals{}, nil
}

// add takes a chunk. If the result is not complete after the last, another round is needed.
func (r *result) add(c runtime.Chunk) (err error) {
	if r.complete {
		return errors.New("the MapReduce job has had its last round")
	}
	if c.Index == 0 {
		r.clear() // the round may be starting again, without a lost worker
	}
	if filter, ok := r.params.Filter(c.Chunks, r.whole); ok {
		err = r.addFiltered(filter, c.Body)
	} else {
		var totals agg.KeyedTotals
		totals, _, err = r.addEntries(c.Body)
		r.totals.Add(filter.Op, totals)
	}
	if err == nil && c.Index == c.Chunks-1 {
		r.complete, err = r.hasTop()
		r.whole = true
	}
	return err
}

func (r *result) addFiltered(filter agg.KeyedFilter, body []byte) error {
	all, body, err := agg.CutKeyedTotals(body)
	if err != nil {
		return err
	}
	r.totals.Add(filter.Op, all)
	kept, worst, err := r.addEntries(body)
	if kept.Keys < all.Passing && (r.frontier == nil || worst.Compare(r.frontier) < 0) {
		r.frontier = &worst
	}
	return err
}

// addEntries returns the totals of a keyed chunk and, if there is a Top, the entry that comes last.
func (r *result) addEntries(chunk []byte) (totals agg.KeyedTotals, worst spill.Record, _ error) {
	op := r.params.Merge()
	var entry spill.Record
	for r.reader.ResetFor(op, chunk); r.reader.Next(); {
		entry.Key, entry.Value = r.reader.Entry()
		entry.Order, entry.Documents = op.Order(entry.Value), r.reader.Documents()
		totals.Add(op, agg.KeyedTotals{Keys: 1, Value: entry.Value, Passing: 1})
		if r.params.Top > 0 && entry.Order >= worst.Order {
			worst.Order, worst.Key = entry.Order, append(worst.Key[:0], entry.Key...)
		}
		if err := r.sorter.Add(&entry); err != nil {
			return totals, worst, err
		}
	}
	return totals, worst, r.reader.Err()
}

// wanted returns how many entries the client gets.
func (r *result) wanted() int64 {
	if r.params.Top == 0 {
		return r.totals.Passing
	}
	return min(r.totals.Passing, int64(r.params.Top))
}

// hasTop reports whether all wanted entries have arrived.
func (r *result) hasTop() (bool, error) {
	if r.frontier == nil {
		return true, nil
	}
	source, err := r.sorter.Sorted()
	if err != nil {
		return false, err
	}
	var last spill.Record
	for range r.wanted() {
		if ok, err := source.Next(&last); !ok {
			return false, err
		}
	}
	return last.Compare(r.frontier) <= 0, nil
}

func (r *result) send(ctx context.Context, job *runtime.Job, summary protocol.Summary) error {
	if !r.complete {
		return errors.New("the workers ended without sending their results: the job's task is not a MapReduce task")
	}
	head, err := protocol.Encode(protocol.Result{}, nil)
	if err != nil {
		return err
	}
	source, err := r.sorter.Sorted()
	if err != nil {
		return err
	}
	var entry spill.Record
	message, wanted := slices.Clone(head), r.wanted()
	for sent := range wanted {
		if _, err := source.Next(&entry); err != nil {
			return err
		}
		if message = protocol.AppendEntry(message, entry.Key, entry.Value, entry.Documents); len(message) >= messageSize {
			job.Progress(runtime.Progress{Stage: "output", Done: sent, Total: wanted, Unit: "keys"})
			if err := job.Send(ctx, message); err != nil {
				return err
			}
			message = message[:len(head)]
		}
	}
	summary.Keys, summary.Total = r.totals.Keys, r.totals.Value
	if message, err = protocol.Encode(protocol.Result{Summary: &summary}, message[len(head):]); err != nil {
		return err
	}
	return job.Send(ctx, message)
}
