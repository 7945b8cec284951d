// Package table holds what one worker's map function emits, and turns it into the worker's message.
//
// Each goroutine adds to a [Table] of its own. A table that is full spills: it is packed
// into a run in the order of its keys' hashes, in memory while that lasts and then on disk.
// Chunk i of n is the i-th of n equal ranges of hashes, so one merging pass over tables and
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

// sorted returns each key once, in the order of the hashes.
func (s *Store) sorted() spill.Source {
	inMemory := make([]spill.Source, len(s.tables))
	var sorting sync.WaitGroup
	for i, t := range s.tables {
		sorting.Go(func() { inMemory[i] = t.sorted() })
	}
	sorting.Wait()
	return spill.Merge(s.runs.Op, append(s.runs.Sources(), inMemory...))
}

// A Message is a store's content as a number of keyed chunks. It is valid until a table changes.
type Message struct {
	store  *Store
	chunks uint64

	source spill.Source
	next   int          // the first chunk that source can still give
	head   spill.Record // read from source but not yet used, if more
	more   bool
	batch  spill.Batch
	writer agg.KeyedWriter
}

// Message divides the store's content.
func (s *Store) Message(chunks int) *Message { return &Message{store: s, chunks: uint64(chunks)} }

// Chunk appends chunk i to dst. Chunks in rising order take one pass; going back starts another.
func (m *Message) Chunk(dst []byte, i int) ([]byte, error) {
	if err := m.collect(i); err != nil {
		m.source = nil
		return nil, err
	}
	m.writer.Reset(dst)
	var r spill.Record
	for byKey := m.batch.Sorted(); ; {
		if ok, err := byKey.Next(&r); !ok {
			return m.writer.Bytes(), err
		}
		if err := m.writer.Add(r.Key, r.Value); err != nil {
			return nil, err
		}
		if m.store.runs.Op&agg.KeyedDocuments != 0 {
			m.writer.AddDocuments(r.Documents)
		}
	}
}

// collect puts the entries of chunk i in the batch.
func (m *Message) collect(i int) (err error) {
	if m.source == nil || i < m.next {
		m.source = m.store.sorted()
		m.more, err = m.source.Next(&m.head)
	}
	m.next = i + 1
	m.batch.Reset()
	for ; m.more; m.more, err = m.source.Next(&m.head) {
		chunk := int(m.head.Order * m.chunks >> 32)
		if chunk > i {
			break
		}
		if chunk == i {
			m.head.Order = 0 // a chunk is sorted by key alone
			m.batch.Add(&m.head)
		}
	}
	return err
}
