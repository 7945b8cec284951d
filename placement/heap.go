package placement

// heaps holds pairing heaps of switches, the largest saving first. Melding two
// takes constant time, and nothing recurses or allocates. Switch v is element v+1.
type heaps []struct {
	saving         int64
	child, sibling heap
}

// A heap is the index of its first element.
type heap int32

const empty heap = 0

// single returns a heap of switch v alone, or an empty one if v saves nothing.
func (h heaps) single(v int, saving int64) heap {
	if saving == 0 {
		return empty
	}
	e := &h[v+1]
	e.saving, e.child = saving, empty
	return heap(v + 1)
}

func (h heaps) meld(a, b heap) heap {
	if a == empty || b == empty {
		return max(a, b)
	}
	if h[b].saving >= h[a].saving {
		a, b = b, a
	}
	h[b].sibling, h[a].child = h[a].child, b
	return a
}

// pop removes the switch that saves most from a heap that is not empty.
func (h heaps) pop(from *heap) (v int, saving int64) {
	first := *from
	paired := empty
	for a := h[first].child; a != empty; {
		b, next := h[a].sibling, empty
		if b != empty {
			next = h[b].sibling
		}
		pair := h.meld(a, b)
		h[pair].sibling, paired = paired, pair
		a = next
	}
	rest := empty
	for paired != empty {
		next := h[paired].sibling
		rest, paired = h.meld(rest, paired), next
	}
	*from = rest
	return int(first - 1), h[first].saving
}
