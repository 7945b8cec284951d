package bzip2

// Each row of the matrix leads to the row of the byte before it in the text.
// Following that chain is a cache miss at every step, and no step can start
// before the last has ended. So the chain is cut at evenly spaced rows, and
// several lanes follow one segment each, at once: their misses overlap.
// Where a segment lies in the text is known only when all are joined up.
const (
	lanes    = 32
	laneSize = 1<<15 - 64 // at least maxRows/lanes, and lanes do not share cache sets
	spacing  = 256        // rows between cuts
	cutFlag  = 1 << 31    // marks a row at which a segment starts
)

// A segment is the text from a cut back to the next.
type segment struct {
	start, end uint32 // in inverter.scratch
	next       uint32 // the row before start: a cut, unless the lanes stopped early
}

// An inverter undoes the Burrows-Wheeler transform.
type inverter struct {
	first    [256]uint32 // for each byte, the first row that starts with it
	at       [lanes]uint32
	segments [maxRows/spacing + 1]segment
	scratch  [lanes * laneSize]byte // each lane fills its share backwards
}

// invert fills text, which has a byte for each row. Origin is the row of the text itself.
func (v *inverter) invert(text []byte, c *column, origin uint32) {
	var sum uint32
	for b, row := range c.next {
		v.first[b] = sum
		sum += row / oneMore
	}
	phase := origin % spacing // makes origin a cut
	segments := v.segments[:(sum-phase+spacing-1)/spacing]
	for i := range segments {
		segments[i] = segment{}
		c.rows[uint32(i)*spacing+phase] |= cutFlag
	}
	if len(segments) > lanes {
		v.walk(c, segments, phase)
	}
	v.join(text, c, origin)
}

// before returns the row that a row with this content leads to.
func (v *inverter) before(content uint32) uint32 {
	return (v.first[byte(content)] + content/oneMore) & rowMask
}

// walk follows segments in all lanes, until one lane finds none left to start.
// No row is visited twice, so the lanes cannot outgrow their shares.
func (v *inverter) walk(c *column, segments []segment, phase uint32) {
	var current [lanes]*segment
	started := 0
	// begin takes the first step of a new segment, from its cut.
	begin := func(lane int, place uint32) {
		content := c.rows[uint32(started)*spacing+phase]
		v.scratch[place], v.at[lane] = byte(content), v.before(content)
		current[lane] = &segments[started]
		current[lane].end = place + 1
		started++
	}
	offset := uint32(laneSize - 1)
	for lane := range lanes {
		begin(lane, uint32(lane)*laneSize+offset)
	}
	for len(segments)-started >= lanes {
		offset = v.advance(&c.rows, offset)
		for lane, row := range v.at {
			if row&cutFlag != 0 {
				place := uint32(lane)*laneSize + offset
				current[lane].start, current[lane].next = place+1, row&rowMask
				begin(lane, place)
			}
		}
	}
	for lane, s := range current {
		s.start, s.next = uint32(lane)*laneSize+offset, v.at[lane]
	}
}

// advancePortable steps all lanes until some are at a cut. It leaves those there, with
// cutFlag set, and returns the offset in each lane that the last step wrote to.
func (v *inverter) advancePortable(rows *[rowMask + 1]uint32, offset uint32) uint32 {
	for cut := false; !cut; {
		offset--
		place := offset
		for lane := range lanes {
			content := rows[v.at[lane]&rowMask]
			if content&cutFlag != 0 {
				v.at[lane] |= cutFlag
				cut = true
			} else {
				v.scratch[place], v.at[lane] = byte(content), v.before(content)
			}
			place += laneSize
		}
	}
	return offset
}

// join fills text from its end, with the segments and whatever the lanes left undone.
func (v *inverter) join(text []byte, c *column, origin uint32) {
	rest := len(text)
	for row := origin; ; {
		content := c.rows[row]
		if s := &v.segments[row/spacing]; content&cutFlag != 0 && s.end != 0 {
			rest -= int(s.end - s.start)
			copy(text[rest:], v.scratch[s.start:s.end])
			row = s.next
		} else {
			rest--
			text[rest], row = byte(content), v.before(content)
		}
		if row == origin {
			break
		}
	}
	// The chain of a text that repeats itself closes after one period.
	for done := copy(text, text[rest:]); done < len(text); {
		done += copy(text[done:], text[:done])
	}
}
