package spill

import (
	"math"
	"math/bits"

	"github.com/tributary/tributary/agg"
	"github.com/tributary/tributary/internal/base/short"
)

// Merge returns the records of all sources in order. Those that sort as equal are combined by op.
func Merge(op agg.KeyedOp, sources []Source) Source {
	if len(sources) == 1 {
		return sources[0]
	}
	m := &merger{op: op, heads: make([]head, max(len(sources), 1)), key: make([]byte, 0, 16)}
	for i, source := range sources {
		m.heads[i].source = source
	}
	return m
}

// A merger holds a tournament among the next records of its sources.
type merger struct {
	op     agg.KeyedOp
	heads  []head
	losers []player // of the match at each node of a binary tree whose root is 1; 0 has the winner
	key    []byte
}

type head struct {
	Record
	source Source // nil once it has ended
}

func (h *head) advance() error {
	more, err := h.source.Next(&h.Record)
	if !more {
		h.source = nil
	}
	return err
}

// A player stands for a head. Its first three fields, as one number, decide nearly all matches.
type player struct{ order, high, low, head uint64 }

func (m *merger) Next(r *Record) (bool, error) {
	if m.losers == nil {
		if err := m.start(); err != nil {
			return false, err
		}
	}
	winner := &m.losers[0]
	top, low := &m.heads[winner.head], winner.low
	if top.source == nil {
		return false, nil
	}
	m.key = short.Append(m.key[:0], top.Key)
	r.Order, r.Key, r.Value, r.Documents = top.Order, m.key, top.Value, top.Documents
	for high := winner.high; ; {
		next, err := m.advance(winner.head)
		if err != nil {
			return false, err
		}
		m.replay(next)
		top = &m.heads[winner.head]
		if (winner.low^low)|(winner.high^high) != 0 || top.Compare(r) != 0 {
			return true, nil
		}
		if err := r.combine(m.op, &top.Record); err != nil {
			return false, err
		}
	}
}

func (m *merger) start() (err error) {
	n := len(m.heads)
	winners := make([]player, 2*n)
	for i := range n {
		if winners[n+i], err = m.advance(uint64(i)); err != nil {
			return err
		}
	}
	m.losers = make([]player, n)
	for node := n - 1; node > 0; node-- {
		a, b := winners[2*node], winners[2*node+1]
		if m.before(b.head, a.head) {
			a, b = b, a
		}
		winners[node], m.losers[node] = a, b
	}
	m.losers[0] = winners[1]
	return nil
}

// replay plays the matches of the last winner's successor. No branch depends on
// who wins one, since the processor would guess wrong every other time.
func (m *merger) replay(w player) {
	for node := (uint64(len(m.losers)) + w.head) >> 1; node > 0; node >>= 1 {
		l := &m.losers[node]
		low, less := bits.Sub64(l.low, w.low, 0)
		high, less := bits.Sub64(l.high, w.high, less)
		order, less := bits.Sub64(l.order, w.order, less)
		if low|high|order|^w.low&goesOn == 0 {
			m.replayTie(w, node)
			return
		}
		swap := -less
		order, high, low = (l.order^w.order)&swap, (l.high^w.high)&swap, (l.low^w.low)&swap
		head := (l.head ^ w.head) & swap
		l.order, l.high, l.low, l.head = l.order^order, l.high^high, l.low^low, l.head^head
		w = player{w.order ^ order, w.high ^ high, w.low ^ low, w.head ^ head}
	}
	m.losers[0] = w
}

// replayTie plays the matches from node on, for keys that go on past what their players hold.
func (m *merger) replayTie(w player, node uint64) {
	for ; node > 0; node >>= 1 {
		if l := &m.losers[node]; m.before(l.head, w.head) {
			w, *l = *l, w
		}
	}
	m.losers[0] = w
}

// advance reads a source's next record. One that has ended loses every match.
func (m *merger) advance(i uint64) (p player, err error) {
	h := &m.heads[i]
	if h.source != nil {
		err = h.advance()
	}
	if h.source == nil {
		return player{math.MaxUint64, math.MaxUint64, math.MaxUint64, i}, err
	}
	return player{h.Order, digit(h.Key), digit(h.Key[min(len(h.Key), digitLen):]), i}, nil
}

func (m *merger) before(i, j uint64) bool {
	a, b := &m.heads[i], &m.heads[j]
	return a.source != nil && (b.source == nil || a.Compare(&b.Record) < 0)
}
