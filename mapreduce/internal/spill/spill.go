// Package spill sorts more records than fit in memory: in batches, which are
// written to temporary files as runs and merged when they are read.
package spill

import (
	"bytes"
	"cmp"
	"fmt"
	"slices"

	"github.com/tributary/tributary/agg"
)

// A Record sorts by Order and then by Key.
type Record struct {
	Order     uint64
	Key       []byte
	Value     int64
	Documents int64 // 0 unless the job counts them
}

func (r *Record) compare(other *Record) int {
	if r.Order != other.Order {
		return cmp.Compare(r.Order, other.Order)
	}
	return bytes.Compare(r.Key, other.Key)
}

// A Source yields records in sorted order.
type Source interface {
	// Next fills r, whose key stays valid until the next call. It returns false at the end.
	Next(r *Record) (bool, error)
}

// Merge returns the records of all sources in order. Those that sort as equal are combined by op.
func Merge(op agg.KeyedOp, sources []Source) Source {
	if len(sources) == 1 {
		return sources[0]
	}
	return &merger{op: op, unread: sources}
}

type merger struct {
	op     agg.KeyedOp
	unread []Source
	heap   []*head // the least on top
	key    []byte
}

type head struct {
	Record
	source Source
}

func (m *merger) Next(r *Record) (bool, error) {
	if err := m.start(); err != nil || len(m.heap) == 0 {
		return false, err
	}
	top := m.heap[0]
	m.key = append(m.key[:0], top.Key...)
	*r = Record{top.Order, m.key, top.Value, top.Documents}
	for {
		err := m.advance()
		if err != nil || len(m.heap) == 0 || m.heap[0].compare(r) != 0 {
			return err == nil, err
		}
		if r.Value, err = m.op.Combine(r.Value, m.heap[0].Value); err != nil {
			return false, fmt.Errorf("key %q: %w", r.Key, err)
		}
		r.Documents += m.heap[0].Documents
	}
}

// start reads the first record of each source. A sorted slice is a heap.
func (m *merger) start() error {
	if m.unread == nil {
		return nil
	}
	for _, source := range m.unread {
		h := &head{source: source}
		if ok, err := source.Next(&h.Record); err != nil {
			return err
		} else if ok {
			m.heap = append(m.heap, h)
		}
	}
	m.unread = nil
	slices.SortFunc(m.heap, func(a, b *head) int { return a.compare(&b.Record) })
	return nil
}

// advance replaces the top record by the next of its source.
func (m *merger) advance() error {
	h := m.heap
	ok, err := h[0].source.Next(&h[0].Record)
	if !ok {
		h[0] = h[len(h)-1]
		h = h[:len(h)-1]
		m.heap = h
	}
	for i, child := 0, 1; child < len(h); i, child = child, 2*child+1 {
		if child+1 < len(h) && h[child+1].compare(&h[child].Record) < 0 {
			child++
		}
		if h[i].compare(&h[child].Record) <= 0 {
			break
		}
		h[i], h[child] = h[child], h[i]
	}
	return err
}
