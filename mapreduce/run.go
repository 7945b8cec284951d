package mapreduce

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/tributary/tributary/corpus"
	"github.com/tributary/tributary/mapreduce/internal/protocol"
	"github.com/tributary/tributary/runtime"
)

// DefaultMemory is a request's Memory if it names none.
//
// Deprecated: leave [Request.Memory] at 0 instead.
const DefaultMemory = 1 << 30

const defaultChunkSize = 256 << 10

// A Request is one run of a Job. It needs Inputs or Streams; the rest is optional.
type Request[P any, V Value] struct {
	// Inputs are files, folders and globs. Every worker must see the same files under these names.
	Inputs []string
	// Streams are read by the caller and sent to the workers. Since they cannot
	// be read again, the job fails if it loses a worker that has had a part of them.
	Streams []Stream
	Corpus  corpus.Options
	Params  P

	Top     int // if not 0, only this many keys are returned
	AtLeast *V  // if set, keys with lower values are not returned

	// Documents asks in how many documents each key occurs, which [Job.RunEntries] returns. A document
	// is a page, a record or a row. In plain text it is a whole file, which one goroutine then maps.
	Documents bool
	// MinDocuments leaves out the keys that occur in fewer documents. Above 1 it implies Documents.
	MinDocuments int64

	// Memory is about the most bytes that the job may take in each worker and in the
	// coordinator, 1 GiB by default. What does not fit goes to their temporary folders.
	Memory int64
	// Uncompressed puts about twice the bytes on the links, and saves a fifth of the processor
	// time of a job with many keys. It pays where all members share a machine.
	Uncompressed bool
	// Spec sets the budget, the strategy and the like. Run fills in App, Task, Params and MinSize.
	Spec     runtime.Spec
	Progress func(runtime.Progress)
}

// A Stream is input that can be read only once, such as a pipe.
type Stream struct {
	Name   string // for error messages
	Reader io.Reader
}

// A Summary describes the whole of a job, whatever Top, AtLeast and MinDocuments leave out.
type Summary[V Value] struct {
	Pages, Skipped int64    // as in [corpus.Stats]
	Keys           int64    // distinct ones
	Total          V        // all keys' values reduced to one; meaningless if that overflows
	Notes          []string // for the user: files that were left out, workers that were lost
	Report         *runtime.Report
}

// An Entry is a key with what the job found for it.
type Entry[V Value] struct {
	Key       []byte
	Value     V
	Documents int64 // 0 unless the request counts them
}

// A Runner runs a job on a cluster. The Run method of a [runtime.Client] is one.
type Runner func(context.Context, runtime.Spec, runtime.Stream) (*runtime.Report, error)

// Run runs the job and calls each with every key and its value: from the largest
// value down, or for [Min] from the least up, and by the keys' bytes among equals.
// The key is valid until each returns. An error from each ends the job.
func (j Job[P, V]) Run(ctx context.Context, run Runner, req Request[P, V], each func(key []byte, value V) error) (Summary[V], error) {
	return j.RunEntries(ctx, run, req, func(e Entry[V]) error { return each(e.Key, e.Value) })
}

// RunEntries is [Job.Run] for a caller that wants the numbers of documents too.
func (j Job[P, V]) RunEntries(ctx context.Context, run Runner, req Request[P, V], each func(Entry[V]) error) (Summary[V], error) {
	if j.Prepare != nil {
		if err := j.Prepare(req.Params, &req.Corpus); err != nil {
			return Summary[V]{}, err
		}
	}
	req.Documents = req.Documents || req.MinDocuments > 1
	req.Corpus.WholeFiles = req.Corpus.WholeFiles || req.Documents
	spec, err := j.spec(req)
	if err != nil {
		return Summary[V]{}, err
	}
	var last protocol.Result
	stream := runtime.Stream{Progress: req.Progress, Message: func(message []byte) error {
		body, err := protocol.Decode(message, &last)
		if err != nil {
			return err
		}
		return protocol.EachEntry(body, func(key []byte, bits, documents int64) error {
			return each(Entry[V]{key, fromBits[V](bits), documents})
		})
	}}
	report, streamed, err := runWithStreams(ctx, run, spec, stream, req.Streams, req.Corpus)
	if err != nil {
		return Summary[V]{}, err
	}
	s := last.Summary
	if s == nil {
		return Summary[V]{}, errors.New("the job ended before its result did")
	}
	notes := slices.Concat(s.Notes, streamed.Notes)
	return Summary[V]{s.Pages + streamed.Pages, s.Skipped + streamed.Skipped, s.Keys, fromBits[V](s.Total), notes, report}, nil
}

func (j Job[P, V]) spec(req Request[P, V]) (spec runtime.Spec, err error) {
	if j.Name == "" || j.Reduce < Sum || j.Reduce > Max {
		return spec, errors.New("a job needs a Name, and a Reduce that is Sum, Min or Max")
	}
	params := protocol.Params{
		Version: protocol.Version, Op: j.op(), Inputs: req.Inputs, Stream: len(req.Streams) > 0,
		Corpus: req.Corpus, Memory: cmp.Or(req.Memory, DefaultMemory), Top: req.Top,
		Documents: req.Documents, MinDocuments: req.MinDocuments, Uncompressed: req.Uncompressed,
	}
	if params.MinDocuments == 1 {
		params.MinDocuments = 0 // every key has one, counted or not
	}
	if req.AtLeast != nil {
		params.AtLeast = new(toBits(*req.AtLeast))
	}
	if params.User, err = json.Marshal(req.Params); err != nil {
		return spec, fmt.Errorf("the parameters of %s: %w", j.Name, err)
	}
	if err := params.Check(); err != nil {
		return spec, err
	}
	spec = req.Spec
	spec.App, spec.Task, spec.MinSize, spec.Replace = AppName, j.Name, 1, false
	spec.ChunkSize = cmp.Or(spec.ChunkSize, defaultChunkSize)
	spec.Params, err = json.Marshal(params)
	return spec, err
}
