package table

import "github.com/tributary/tributary/mapreduce/internal/spill"

// documents counts in how many documents each key of a table occurs.
//
// Runs add up their numbers, so no document may count for one key in two runs. When the table
// spills in the middle of a document, that document's keys therefore wait in runs of their own,
// which are merged into one as it ends.
type documents struct {
	tallies []tally // by slot
	current int64   // the number of the document that is being mapped, from 1

	spilled bool       // in the current document; the table then has no keys of any other
	open    spill.Runs // its keys, with numbers of documents that leave it out
}

type tally struct{ count, last int64 }

const tallySize = 16

func (d *documents) see(slot int) {
	t := &d.tallies[slot]
	t.count += min(d.current-t.last, 1)
	t.last = d.current
}

// EndDocument says that later keys come from another document. It must follow
// the last one too, before the store is read. Its error is that of [Table.Flush].
func (t *Table) EndDocument() error {
	d := t.documents
	if t.Flush() != nil || d == nil {
		return t.err
	}
	if d.spilled {
		all := spill.Merge(t.op, append(d.open.Sources(), t.keysOfDocument(true)))
		t.fail(t.store.runs.Add(oneMoreDocument{all}))
		t.empty()
		d.open.Close()
		d.spilled = false
	}
	d.current++
	return t.err
}

func (t *Table) spillInDocument() error {
	d := t.documents
	if !d.spilled {
		if err := t.store.runs.Add(t.keysOfDocument(false)); err != nil {
			return err
		}
	}
	d.spilled = true
	return d.open.Add(t.keysOfDocument(true))
}

// keysOfDocument returns the keys that the current document has, without counting it, or else the other keys.
func (t *Table) keysOfDocument(in bool) spill.Source { return documentFilter{t.sorted(), in} }

type documentFilter struct {
	all *tableSource
	in  bool
}

func (f documentFilter) Next(r *spill.Record) (bool, error) {
	for {
		if ok, err := f.all.Next(r); !ok {
			return false, err
		}
		if in := f.all.tally.last == f.all.table.documents.current; in == f.in {
			if in {
				r.Documents--
			}
			return true, nil
		}
	}
}

type oneMoreDocument struct{ spill.Source }

func (s oneMoreDocument) Next(r *spill.Record) (bool, error) {
	ok, err := s.Source.Next(r)
	r.Documents++
	return ok, err
}
