package spill

import "github.com/tributary/tributary/agg"

// crowded is the size at which a range's records are first combined, since many sources may repeat the same keys.
const crowded = 4 << 20

// Ranges reads sources one range of Order after another, and sorts each range by key alone.
// That sort brings equal keys together, so the sources need no merging.
type Ranges struct {
	op           agg.KeyedOp
	heads        []head
	batch, spare Batch
}

// NewRanges starts to read sources, whose equal keys op combines.
func NewRanges(op agg.KeyedOp, sources []Source) (*Ranges, error) {
	g := &Ranges{op: op, heads: make([]head, len(sources))}
	for i, source := range sources {
		g.heads[i].source = source
		if err := g.heads[i].advance(); err != nil {
			return nil, err
		}
	}
	return g, nil
}

// ByKey returns the records with an Order in [from, to), each key once and with an Order of 0.
// The range must not start before the last one ended. The source is valid until the next call.
func (g *Ranges) ByKey(from, to uint64) (Source, error) {
	g.batch.Reset()
	limit := int64(crowded)
	for i := range g.heads {
		for h := &g.heads[i]; h.source != nil && h.Order < to; {
			if h.Order >= from {
				h.Order = 0
				g.batch.Add(&h.Record)
			}
			if err := h.advance(); err != nil {
				return nil, err
			}
		}
		if g.batch.Size() > limit {
			if err := g.compact(); err != nil {
				return nil, err
			}
			limit = max(limit, 2*g.batch.Size())
		}
	}
	return g.batch.combined(g.op), nil
}

func (g *Ranges) compact() error {
	g.spare.Reset()
	var r Record
	for source := g.batch.combined(g.op); ; g.spare.Add(&r) {
		if ok, err := source.Next(&r); !ok {
			g.batch, g.spare = g.spare, g.batch
			return err
		}
	}
}
