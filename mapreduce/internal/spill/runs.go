package spill

import (
	"os"
	"sync"
	"sync/atomic"

	"github.com/tributary/tributary/agg"
)

// fanIn runs of one generation are merged into one of the next, so that open
// files and read buffers grow only with the logarithm of what was spilled.
const fanIn = 128

// An Allowance is bytes of memory that sets of runs share. A nil one has none.
type Allowance struct{ left atomic.Int64 }

// NewAllowance returns an allowance of so many bytes.
func NewAllowance(bytes int64) *Allowance {
	a := new(Allowance)
	a.left.Store(bytes)
	return a
}

func (a *Allowance) take(bytes int) bool {
	if a == nil {
		return false
	}
	if a.left.Add(-int64(bytes)) < 0 {
		a.left.Add(int64(bytes))
		return false
	}
	return true
}

// Runs is a set of sorted runs. It is safe for concurrent use.
type Runs struct {
	Op     agg.KeyedOp // combines equal records
	Memory *Allowance  // what does not fit in it goes to temporary files

	mu     sync.Mutex
	runs   []*run                   // older generations last longer and come first
	create func() (*os.File, error) // replaces createUnnamed in tests
}

// Add writes the records of source as a run.
func (rs *Runs) Add(source Source) error {
	written, err := rs.write(source)
	if err != nil {
		return err
	}
	rs.mu.Lock()
	defer rs.mu.Unlock()
	rs.runs = append(rs.runs, written)
	for n := len(rs.runs) - fanIn; n >= 0 && rs.runs[n].generation == written.generation; n = len(rs.runs) - fanIn {
		if written, err = rs.write(Merge(rs.Op, sources(rs.runs[n:]))); err != nil {
			return err
		}
		written.generation = rs.runs[n].generation + 1
		closeAll(rs.runs[n:])
		rs.runs = append(rs.runs[:n], written)
	}
	return nil
}

func (rs *Runs) write(source Source) (*run, error) {
	written := &run{memory: rs.Memory, create: rs.create}
	if written.create == nil {
		written.create = createUnnamed
	}
	if err := written.fill(source); err != nil {
		written.close()
		return nil, err
	}
	return written, nil
}

// Sources reads each run from its start. They are valid until the next Add or Close.
func (rs *Runs) Sources() []Source {
	rs.mu.Lock()
	defer rs.mu.Unlock()
	return sources(rs.runs)
}

// Close frees the memory and disk space, and leaves the set empty.
func (rs *Runs) Close() {
	rs.mu.Lock()
	defer rs.mu.Unlock()
	closeAll(rs.runs)
	rs.runs = nil
}

func sources(runs []*run) []Source {
	all := make([]Source, len(runs))
	for i, r := range runs {
		all[i] = &runSource{run: r}
	}
	return all
}

func closeAll(runs []*run) {
	for _, r := range runs {
		r.close()
	}
}
