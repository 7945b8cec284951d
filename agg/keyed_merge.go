package agg

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"math"

	"github.com/tributary/tributary/internal/base/short"
)

// Merge implements [Merger] in one pass over the parts. The values of a key
// combine from left to right.
func (op KeyedOp) Merge(dst []byte, parts [][]byte) ([]byte, error) {
	readers, err := newKeyedHeap(op, parts)
	if err != nil {
		return nil, err
	}
	var w KeyedWriter
	w.Reset(dst)
	key := make([]byte, 0, keyRoom)
	for len(readers) > 0 {
		key = short.Append(key[:0], readers[0].key)
		start, value, documents := readers[0].start, readers[0].value, readers[0].documents
		for {
			if err := readers.advance(); err != nil {
				return nil, err
			}
			if len(readers) == 0 || readers[0].start != start || !bytes.Equal(readers[0].key, key) {
				break
			}
			if value, err = op.Combine(value, readers[0].value); err != nil {
				return nil, fmt.Errorf("key %q: %w", key, err)
			}
			documents += readers[0].documents
		}
		if err := w.Add(key, value); err != nil {
			return nil, err
		}
		if op&KeyedDocuments != 0 {
			w.AddDocuments(documents)
		}
	}
	return w.Bytes(), nil
}

// A keyedHeap has on top the part with the least key; among equals, the leftmost.
// It does not use container/heap, whose indirect calls would dominate a merge.
type keyedHeap []*keyedPart

type keyedPart struct {
	KeyedReader
	position int
	start    uint64 // the first eight bytes of the key, which decide most comparisons
}

func (p *keyedPart) next() bool {
	ok := p.Next()
	p.start = binary.BigEndian.Uint64(p.key[:8]) &^ (math.MaxUint64 >> (8 * min(len(p.key), 8)))
	return ok
}

func newKeyedHeap(op KeyedOp, parts [][]byte) (keyedHeap, error) {
	all := make([]keyedPart, len(parts))
	h := make(keyedHeap, 0, len(parts))
	for i := range all {
		part := &all[i]
		part.position = i
		if part.ResetFor(op, parts[i]); part.next() {
			h = append(h, part)
		} else if part.err != nil {
			return nil, part.err
		}
	}
	for i := len(h)/2 - 1; i >= 0; i-- {
		h.sink(i)
	}
	return h, nil
}

// advance moves the top part to its next entry.
func (h *keyedHeap) advance() error {
	top := (*h)[0]
	if !top.next() {
		last := len(*h) - 1
		(*h)[0] = (*h)[last]
		*h = (*h)[:last]
	}
	h.sink(0)
	return top.err
}

func (h keyedHeap) sink(i int) {
	for child := 2*i + 1; child < len(h); i, child = child, 2*child+1 {
		if child+1 < len(h) && h[child+1].before(h[child]) {
			child++
		}
		if !h[child].before(h[i]) {
			return
		}
		h[i], h[child] = h[child], h[i]
	}
}

func (p *keyedPart) before(q *keyedPart) bool {
	if p.start != q.start {
		return p.start < q.start
	}
	order := bytes.Compare(p.key, q.key)
	return order < 0 || order == 0 && p.position < q.position
}
