package spill

import (
	"bytes"
	"fmt"
	"math"
	"math/bits"

	"github.com/tributary/tributary/agg"
)

// Merge returns the records of all sources in order. Those that sort as equal are combined by op.
func Merge(op agg.KeyedOp, sources []Source) Source {
	if len(sources) == 1 {
		return sources[0]
	}
	m := &merger{op: op, heads: make([]head, max(len(sources), 1))}
	for i, source := range sources {
		m.heads[i].source = source
	}
	return m
}

// A merger holds a tournament among the next records of its sources.
type merger struct {
	op     agg.KeyedOp
	heads  []head
	losers []int // of the match at each node of a binary tree whose root is 1; 0 has the winner
	key    []byte
}

type head struct {
	rank
	Record
	source Source // nil once it has ended
}

// A rank is as much of a record as decides nearly all matches, as one number.
type rank struct{ order, high, low uint64 }

func (m *merger) Next(r *Record) (bool, error) {
	if m.losers == nil {
		if err := m.start(); err != nil {
			return false, err
		}
	}
	top := &m.heads[m.losers[0]]
	if top.source == nil {
		return false, nil
	}
	first := top.rank
	m.key = append(m.key[:0], top.Key...)
	r.Order, r.Key, r.Value, r.Documents = top.Order, m.key, top.Value, top.Documents
	for {
		err := top.advance()
		if err != nil {
			return false, err
		}
		top = m.replay()
		if top.low != first.low || top.rank != first || top.source == nil || !bytes.Equal(top.Key, r.Key) {
			return true, nil
		}
		if r.Value, err = m.op.Combine(r.Value, top.Value); err != nil {
			return false, fmt.Errorf("key %q: %w", r.Key, err)
		}
		r.Documents += top.Documents
	}
}

func (m *merger) start() error {
	n := len(m.heads)
	winners := make([]int, 2*n)
	for i := range m.heads {
		if h := &m.heads[i]; h.source != nil {
			if err := h.advance(); err != nil {
				return err
			}
		}
		winners[n+i] = i
	}
	m.losers = make([]int, n)
	for node := n - 1; node > 0; node-- {
		a, b := winners[2*node], winners[2*node+1]
		if m.heads[b].before(&m.heads[a]) {
			a, b = b, a
		}
		winners[node], m.losers[node] = a, b
	}
	m.losers[0] = winners[1]
	return nil
}

// replay finds the winner after the last one has advanced. No branch depends on who
// wins a match, since the processor would guess wrong every other time.
func (m *merger) replay() *head {
	heads, losers := m.heads, m.losers
	winner := losers[0]
	for node := (len(heads) + winner) >> 1; node > 0; node >>= 1 {
		other := losers[node]
		a, b := &heads[other], &heads[winner]
		low, less := bits.Sub64(a.low, b.low, 0)
		high, less := bits.Sub64(a.high, b.high, less)
		order, less := bits.Sub64(a.order, b.order, less)
		if low|high|order == 0 && a.before(b) {
			less = 1
		}
		swap := (winner ^ other) & -int(less)
		winner, losers[node] = winner^swap, other^swap
	}
	losers[0] = winner
	return &heads[winner]
}

func (h *head) advance() error {
	ok, err := h.source.Next(&h.Record)
	if !ok {
		h.source, h.rank = nil, rank{math.MaxUint64, math.MaxUint64, math.MaxUint64}
		return err
	}
	h.order, h.high, h.low = h.Order, digit(h.Key), digit(h.Key[min(len(h.Key), digitLen):])
	return nil
}

func (h *head) before(other *head) bool {
	return h.source != nil && (other.source == nil || h.Compare(&other.Record) < 0)
}
