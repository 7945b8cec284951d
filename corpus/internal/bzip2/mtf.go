package bzip2

// A column is the last column of the Burrows-Wheeler matrix, as it is rebuilt from symbols.
//
// Each row holds its byte, and above that how often the byte came before.
// That is all that the inverse transform needs, and unlike the usual table of
// successors it is written in order, in the same pass.
type column struct {
	list  [256]byte   // the bytes in use, the most recent first
	next  [256]uint32 // for each byte, the next row that holds it
	size  uint64      // of rows in use
	digit uint64      // how many digits of a run's length came just before
	rows  [rowMask + 1]uint32
}

const (
	maxRows = 900_000
	rowMask = 1<<20 - 1 // spares the bounds checks
	oneMore = 1 << 8    // adds to a row's count
)

func (c *column) reset(alphabet []byte) {
	copy(c.list[:], alphabet)
	for b := range c.next {
		c.next[b] = uint32(b)
	}
	c.size, c.digit = 0, 0
}

// extendPortable adds the rows that symbols stand for, and reports whether they fit.
// Symbols 0 and 1 are the digits 1 and 2 of how often the list's first byte repeats,
// in base 2, the lowest first. Any other moves the byte at symbol-1 to the front.
func (c *column) extendPortable(symbols []uint16) bool {
	size, digit := c.size, c.digit
	for _, symbol := range symbols {
		count := uint64(1)
		if symbol < 2 {
			count = uint64(symbol+1) << digit
			digit++
		} else {
			place := uint8(symbol - 1)
			b := c.list[place]
			copy(c.list[1:], c.list[:place])
			c.list[0], digit = b, 0
		}
		end := size + count
		if end > maxRows {
			return false
		}
		row := c.next[c.list[0]]
		for ; size < end; size++ {
			c.rows[size&rowMask] = row
			row += oneMore
		}
		c.next[c.list[0]] = row
	}
	c.size, c.digit = size, digit
	return true
}
