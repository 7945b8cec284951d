// Package vectorbench is the job that times allreduce.
//
// A round is timed on the coordinator's clock, from when it lets the ranks go
// until the last one says that it has the whole sum. The ranks meet over their
// control connections, so every round on the links is a real one. They fill
// their vectors and check the sum outside that time.
package vectorbench

import (
	"encoding/json"
	"errors"
	"fmt"
	"time"

	"github.com/tributary/tributary/agg"
	"github.com/tributary/tributary/runtime"
)

// Name is that of both [App] and [Task].
const Name = "bench-allreduce"

// MaxBytes is the size of the largest vector.
const MaxBytes = 16 << 30

// Options describe a run.
type Options struct {
	Bytes     int64         `json:"bytes"`  // of each rank's float32 vector
	Warmup    int           `json:"warmup"` // rounds before the timed ones
	Rounds    int           `json:"rounds"` // 0 goes on until the job is stopped
	Precision agg.Precision `json:"precision"`
}

// Check reports options that cannot be run.
func (o Options) Check() error {
	switch {
	case o.Bytes < 4 || o.Bytes > MaxBytes || o.Bytes%4 != 0:
		return fmt.Errorf("the size must be a multiple of 4 bytes, up to %d GiB, not %d", MaxBytes>>30, o.Bytes)
	case o.Warmup < 0 || o.Rounds < 0:
		return errors.New("the number of rounds cannot be negative")
	}
	return nil
}

// A Round is one that was timed.
type Round struct {
	Number  int       `json:"round"` // from 1
	Seconds float64   `json:"seconds"`
	Time    time.Time `json:"time"` // at which it ended
	Workers int       `json:"workers"`
}

// Job returns what a client needs to run the benchmark. It calls each, unless that is nil, as a round ends.
// Give the Stream an Input to end the job early: its first byte makes the round under way the last.
func Job(o Options, each func(Round) error) (runtime.Spec, runtime.Stream) {
	params, _ := json.Marshal(o) // cannot fail
	receive := func(message []byte) error {
		var r Round
		if err := json.Unmarshal(message, &r); err != nil || each == nil {
			return err
		}
		return each(r)
	}
	return runtime.Spec{App: Name, Task: Name, Params: params, Echo: true}, runtime.Stream{Message: receive}
}

func parseOptions(params []byte) (o Options, err error) {
	if err := json.Unmarshal(params, &o); err != nil {
		return o, err
	}
	return o, o.Check()
}
