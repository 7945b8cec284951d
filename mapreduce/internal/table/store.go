// Package table holds what one worker's map function emits, and turns it into the worker's message.
//
// Each goroutine adds to a [Table] of its own. A table that is full spills: it is packed
// into a run in the order of its keys' hashes, in memory while that lasts and then on disk.
// Chunk i of n is the i-th of n equal ranges of hashes, so one pass over tables and
// runs yields the chunks in order, whatever n turns out to be.
package table

import (
	"sync"
	"sync/atomic"

	"github.com/tributary/tributary/agg"
	"github.com/tributary/tributary/mapreduce/internal/spill"
)

// A Store is the tables of one worker and what they have spilled.
// Tables may be made and filled concurrently, but not while the store is read.
type Store struct {
	limit int64 // bytes of all tables
	runs  spill.Runs

	mu     sync.Mutex
	tables []*Table
	count  atomic.Int64 // len(tables)
}

// NewStore returns a store that holds about so many bytes at most, two thirds of them in tables.
func NewStore(op agg.KeyedOp, memory int64) *Store {
	return &Store{limit: memory - memory/3, runs: spill.Runs{Op: op, Memory: spill.NewAllowance(memory / 3)}}
}

// NewTable adds a table. It starts at a few kilobytes.
func (s *Store) NewTable() *Table {
	s.mu.Lock()
	defer s.mu.Unlock()
	t := newTable(s)
	s.tables = append(s.tables, t)
	s.count.Add(1)
	return t
}

func (s *Store) share() int64 { return s.limit / s.count.Load() }

// Close frees the store's disk space.
func (s *Store) Close() {
	s.runs.Close()
	for _, t := range s.tables {
		if t.documents != nil {
			t.documents.open.Close()
		}
	}
}

// sources returns the runs and the tables, each in the order of the hashes.
func (s *Store) sources() []spill.Source {
	inMemory := make([]spill.Source, len(s.tables))
	var sorting sync.WaitGroup
	for i, t := range s.tables {
		sorting.Go(func() { inMemory[i] = t.sorted() })
	}
	sorting.Wait()
	return append(s.runs.Sources(), inMemory...)
}
