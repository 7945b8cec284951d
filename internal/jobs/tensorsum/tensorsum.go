// Package tensorsum is the job that reduces files of tensors, one on each worker, to one file.
//
// The tensors of one type travel in one round. Workers read their files chunk
// by chunk and the coordinator streams the result to the client, so a file can
// be larger than memory. 16-bit floats are added as float32 and rounded once,
// at the end, and the mean of int64 is float64, as in NumPy. Except in a sum,
// a tensor that is equal in all files is copied.
package tensorsum

import (
	"encoding/json"
	"fmt"
	"io"
	"math"
	"slices"

	"github.com/dustin/go-humanize/english"

	"github.com/tributary/tributary/agg"
	"github.com/tributary/tributary/internal/base/tensorfile"
	"github.com/tributary/tributary/runtime"
)

// Name is that of both [App] and [Task].
const Name = "allreduce"

// Options describe a run.
type Options struct {
	Files   []string          `json:"files"`             // by rank
	Op      string            `json:"op"`                // sum, mean, min or max
	Format  tensorfile.Format `json:"format,omitempty"`  // that the output's name promises, if any
	Weights []float64         `json:"weights,omitempty"` // of the files in a mean; equal if there are none
}

var reductions = map[string]agg.Reduction{"sum": agg.Sum, "mean": agg.Sum, "min": agg.Min, "max": agg.Max}

// Check reports options that cannot be run.
func (o Options) Check() error {
	if _, ok := reductions[o.Op]; !ok {
		return fmt.Errorf("unknown operation %q: use sum, mean, min or max", o.Op)
	}
	if o.Weights == nil {
		return nil
	}
	switch total := o.totalWeight(); {
	case o.Op != "mean":
		return fmt.Errorf("weights are for a mean, not for a %s: add --op mean", o.Op)
	case len(o.Weights) != len(o.Files):
		return fmt.Errorf("%s for %s: give one weight for each file", english.Plural(len(o.Weights), "weight", ""), english.Plural(len(o.Files), "file", ""))
	case slices.Min(o.Weights) < 0 || !(total > 0 && total <= math.MaxFloat64):
		return fmt.Errorf("the weights %v must be finite, not negative, and not all zero", o.Weights)
	}
	return nil
}

func (o Options) totalWeight() (total float64) {
	for _, weight := range o.Weights {
		total += weight
	}
	return total
}

// share returns what a rank multiplies its elements by.
func (o Options) share(rank int) float64 {
	if o.Weights == nil {
		return 1
	}
	return o.Weights[rank] / o.totalWeight()
}

// Job returns what a client needs to run the job and have the result written to out.
func Job(o Options, out io.Writer) (runtime.Spec, runtime.Stream) {
	params, _ := json.Marshal(o) // cannot fail
	write := func(message []byte) error {
		_, err := out.Write(message)
		return err
	}
	return runtime.Spec{App: Name, Task: Name, Params: params}, runtime.Stream{Message: write}
}

func parseOptions(params []byte, workers int) (o Options, err error) {
	if err := json.Unmarshal(params, &o); err != nil {
		return o, err
	}
	if len(o.Files) != workers {
		return o, fmt.Errorf("%s for %s: give one file for each worker", english.Plural(len(o.Files), "file", ""), english.Plural(workers, "worker", ""))
	}
	return o, o.Check()
}
