package bzip2

const (
	maxSymbols    = 258 // two digits of a run's length, 255 places in the list, and the end
	maxCodeLength = 20
	groupSize     = 50 // symbols between changes of code
	quickBits     = 11 // five such codes fit in what peek returns
)

// A code is a canonical Huffman code.
type code struct {
	// quick holds symbol<<6 | length for the codes of up to quickBits, by the
	// bits that start with them. It is 0 for longer codes and for the end symbol.
	quick [1 << quickBits]uint16
	// Padded to maxCodeLength bits, the codes of length n lie in [limit[n-1], limit[n]).
	limit [maxCodeLength + 1]uint32
	// The symbols with such codes start at sorted[first[n]].
	first  [maxCodeLength + 1]uint32
	sorted [maxSymbols]uint16
	end    uint16 // the symbol that ends the block
}

// read reads the lengths of the codes, each as steps up or down from the one before.
func (c *code) read(in *bitReader, symbols int) error {
	var lengths [maxSymbols]uint8
	length := in.read(5)
	for symbol := range symbols {
		for {
			if length < 1 || length > maxCodeLength {
				return errBlock
			}
			if in.read(1) == 0 {
				break
			}
			length += 1 - 2*in.read(1)
		}
		lengths[symbol] = uint8(length)
	}
	c.build(lengths[:symbols])
	return nil
}

// build accepts lengths that leave codes over, or need too many, as bzip2 does:
// an encoder may write anything for a code that it never selects.
func (c *code) build(lengths []uint8) {
	clear(c.quick[:])
	c.end = uint16(len(lengths) - 1)
	var next, count uint32
	for length := uint8(1); length <= maxCodeLength; length++ {
		c.first[length] = count
		for symbol, l := range lengths {
			if l != length {
				continue
			}
			c.sorted[count] = uint16(symbol)
			count++
			start := next
			next += 1 << (maxCodeLength - length)
			if length <= quickBits && uint16(symbol) != c.end && next <= 1<<maxCodeLength {
				const unused = maxCodeLength - quickBits
				for i := start >> unused; i < next>>unused; i++ {
					c.quick[i] = uint16(symbol)<<6 | uint16(length)
				}
			}
		}
		c.limit[length] = next
	}
}

// decodeGroup fills group with symbols. It returns fewer if the block ends.
func (c *code) decodeGroup(in *bitReader, group *[groupSize]uint16) (n int, err error) {
	for {
		if n = c.decodeQuick(in, group, n); n == groupSize {
			return n, nil
		}
		symbol, err := c.decodeOne(in)
		if err != nil || symbol == c.end {
			return n, err
		}
		group[n] = symbol
		n++
	}
}

// decodeQuick fills group from n on, until it meets a code that is not in quick.
func (c *code) decodeQuick(in *bitReader, group *[groupSize]uint16, n int) int {
	data, pos := in.data, in.pos
	for n < groupSize {
		word := bitsAt(data, pos)
		for stop := min(n+5, groupSize); n < stop; n++ {
			entry := c.quick[word>>(64-quickBits)]
			if entry == 0 {
				in.pos = pos
				return n
			}
			word <<= entry & 63
			pos += uint(entry & 63)
			group[n] = entry >> 6
		}
	}
	in.pos = pos
	return n
}

func (c *code) decodeOne(in *bitReader) (uint16, error) {
	padded := uint32(in.peek() >> (64 - maxCodeLength))
	for length := uint(1); length <= maxCodeLength; length++ {
		if padded < c.limit[length] {
			in.pos += length
			return c.sorted[c.first[length]+(padded-c.limit[length-1])>>(maxCodeLength-length)], nil
		}
	}
	return 0, errBlock
}
