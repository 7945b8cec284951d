package mapreduce

import (
	"context"
	"encoding/json"
	"fmt"
	"math"

	"github.com/tributary/tributary/agg"
	"github.com/tributary/tributary/corpus"
	"github.com/tributary/tributary/mapreduce/internal/mapper"
	"github.com/tributary/tributary/mapreduce/internal/protocol"
	"github.com/tributary/tributary/mapreduce/internal/reducer"
	"github.com/tributary/tributary/mapreduce/internal/table"
	"github.com/tributary/tributary/runtime"
)

// AppName is the name under which a coordinator must know [App]. That of the tributary command does.
const AppName = "mapreduce"

// App is the [runtime.App] that serves every MapReduce job.
func App(ctx context.Context, job *runtime.Job) (runtime.Destination, error) {
	destination, err := reducer.New(ctx, job)
	if err != nil {
		return nil, err
	}
	return destination, nil
}

// A Value is what a job emits for a key.
type Value interface{ int64 | float64 }

// A Reduce says how the values of one key become one.
type Reduce int

// The ways to reduce.
const (
	Sum Reduce = iota
	Min
	Max
)

// A Map emits any number of keys and values for a document. Emit copies the key.
// An error fails the job.
type Map[V Value] func(doc corpus.Document, emit func(key []byte, value V)) error

// A Job is a kind of MapReduce job with parameters of type P, which travel as
// JSON, and values of type V. Workers and clients must have the same definition.
type Job[P any, V Value] struct {
	// Name is the key of Task in a worker's tasks.
	Name   string
	Reduce Reduce
	// NewMap is called once for each goroutine that maps, so the Map that it
	// returns can keep buffers between documents without locking.
	NewMap func(params P) Map[V]
	// Prepare, if set, is called on the client before the job starts. It checks the
	// parameters, and may change how the input is read, in a copy of the request's Corpus.
	Prepare func(params P, input *corpus.Options) error
}

// Task is the [runtime.Task] that does a worker's part of the job.
func (j Job[P, V]) Task(ctx context.Context, rank *runtime.Rank) error {
	params, err := protocol.ParseParams(rank.Params())
	if err != nil {
		return err
	}
	if params.Op != j.op() {
		return fmt.Errorf("%s is a %s here, but the client asks for another kind: run the same program on both", j.Name, j.op())
	}
	var user P
	if err := json.Unmarshal(params.User, &user); err != nil {
		return fmt.Errorf("the parameters of %s: %w", j.Name, err)
	}
	return mapper.Run(ctx, rank, params, func(t *table.Table) func(corpus.Document) error {
		mapDocument := j.NewMap(user)
		emit, ok := any(t.Add).(func([]byte, V)) // spares integers a call for each key
		if !ok {
			emit = func(key []byte, value V) { t.Add(key, toBits(value)) }
		}
		return func(doc corpus.Document) error { return mapDocument(doc, emit) }
	})
}

func (j Job[P, V]) op() agg.KeyedOp {
	ops := map[Reduce]agg.KeyedOp{Sum: agg.KeyedSumInt64, Min: agg.KeyedMinInt64, Max: agg.KeyedMaxInt64}
	if isFloat[V]() {
		ops = map[Reduce]agg.KeyedOp{Sum: agg.KeyedSumFloat64, Min: agg.KeyedMinFloat64, Max: agg.KeyedMaxFloat64}
	}
	return ops[j.Reduce]
}

func isFloat[V Value]() bool { return V(1)/2 != 0 }

// toBits and fromBits convert to and from the values of package agg.
func toBits[V Value](value V) int64 {
	if isFloat[V]() {
		return int64(math.Float64bits(float64(value)))
	}
	return int64(value)
}

func fromBits[V Value](bits int64) V {
	if isFloat[V]() {
		return V(math.Float64frombits(uint64(bits)))
	}
	return V(bits)
}
