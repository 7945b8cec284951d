package table

import (
	"github.com/tributary/tributary/agg"
	"github.com/tributary/tributary/mapreduce/internal/spill"
)

// A Message is a store's content as a number of keyed chunks. It is valid until a table changes.
type Message struct {
	store  *Store
	chunks uint64

	ranges *spill.Ranges
	next   int // the first chunk that ranges can still give
	writer agg.KeyedWriter
}

// Message divides the store's content.
func (s *Store) Message(chunks int) *Message { return &Message{store: s, chunks: uint64(chunks)} }

// Chunk appends chunk i to dst. Chunks in rising order take one pass; going back starts another.
func (m *Message) Chunk(dst []byte, i int) ([]byte, error) {
	entries, err := m.entries(i)
	if err != nil {
		m.ranges = nil
		return nil, err
	}
	m.writer.Reset(dst)
	for r := new(spill.Record); ; {
		if ok, err := entries.Next(r); !ok {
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

func (m *Message) entries(i int) (_ spill.Source, err error) {
	if m.ranges == nil || i < m.next {
		if m.ranges, err = spill.NewRanges(m.store.runs.Op, m.store.sources()); err != nil {
			return nil, err
		}
	}
	m.next = i + 1
	return m.ranges.ByKey(m.firstHash(i), m.firstHash(i+1))
}

func (m *Message) firstHash(chunk int) uint64 { return (uint64(chunk)<<32 + m.chunks - 1) / m.chunks }
