package table

import "slices"

// Up to quickSlots a table is fast whatever it holds. A larger one waits for memory
// so much that it is slower than spilling, unless keys repeat or the runs get many.
const (
	quickSlots = 1 << 18
	manySpills = 96
)

// fill stores the pending key p in the empty slot s, and makes room for the next.
func (t *Table) fill(s, p *slot) {
	if *s = *p; p.hi >= longKey {
		key := p.keyIn(t.pendingLong)
		if cap(t.long)-len(t.long) < len(key) {
			t.long = slices.Grow(t.long, len(t.long)/2+len(key))
		}
		s.hi, t.long = placeOf(t.long, key), append(t.long, key...)
	}
	t.order = t.order[:0]
	if t.used++; t.used >= t.checkUsed || len(t.long) > t.checkLong {
		t.makeRoom()
	}
}

func (t *Table) makeRoom() {
	// As many slots as the table's share of memory allows, if later keys are like the earlier.
	share := t.store.share()
	most := int(min(share/(t.slotSize()+int64(len(t.long)/t.used)), 1<<32-1))
	pays := len(t.slots) < quickSlots || t.added >= 2*t.used || t.spills >= manySpills
	switch {
	case 2*t.used >= len(t.slots) && most >= len(t.slots)*3/2 && pays:
		t.resize(min(2*len(t.slots), most))
	case 4*t.used >= 3*len(t.slots), len(t.long) > int(share/4) && t.size() > share:
		t.spill()
	}
	t.checkUsed, t.checkLong = len(t.slots)/2, len(t.long)+int(share/32)
	if t.used >= t.checkUsed {
		t.checkUsed = (3*len(t.slots) + 3) / 4
	}
}

func (t *Table) size() int64 { return int64(len(t.slots))*t.slotSize() + int64(len(t.long)) }

func (t *Table) slotSize() int64 {
	if t.documents != nil {
		return slotSize + tallySize
	}
	return slotSize
}

func (t *Table) resize(slots int) {
	old := t.slots
	t.slots, t.spills = makeLarge[slot](slots), 0
	var oldTallies []tally
	if t.documents != nil {
		oldTallies, t.documents.tallies = t.documents.tallies, makeLarge[tally](slots)
	}
	for from, s := range old {
		if s.hi == 0 {
			continue
		}
		i := t.home(&s)
		for t.slots[i].hi != 0 {
			i = t.after(i)
		}
		t.slots[i] = s
		if oldTallies != nil {
			t.documents.tallies[i] = oldTallies[from]
		}
	}
}

// spill moves the table's content to a run.
func (t *Table) spill() {
	switch {
	case t.err != nil:
	case t.documents != nil:
		t.fail(t.spillInDocument())
	default:
		t.fail(t.store.runs.Add(t.sorted()))
	}
	t.spills++
	t.empty()
}

func (t *Table) empty() {
	if t.size() > t.store.share()*9/8 { // its share has shrunk, or its keys have grown
		t.slots, t.long, t.order, t.spare = nil, nil, nil, nil
		t.resize(firstSlots)
	}
	clear(t.slots)
	if t.documents != nil {
		clear(t.documents.tallies)
	}
	t.used, t.added, t.checkUsed, t.checkLong = 0, 0, 0, 0
	t.long, t.order = t.long[:0], t.order[:0]
}
