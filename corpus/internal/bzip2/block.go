package bzip2

import "math/bits"

const (
	maxCodes = 6
	// maxStored bounds a block as stored: the longest code for every row, and the tables.
	maxStored = maxRows*maxCodeLength/8 + 64<<10
)

// A block is a decoded block whose checksum holds.
type block struct {
	start, end int64 // bits of the file
	sum        uint32
	text       []byte
}

// A decoder holds the 6 MB that decoding a block takes.
type decoder struct {
	column    column
	inverter  inverter
	codes     [maxCodes]code
	selectors [1 << 15]uint8 // which code each group of symbols uses
	symbols   [40 * groupSize]uint16
	packed    [maxRows]byte // the text before its runs are expanded
	mirrored  [4096]byte
}

// decode decodes into b the block that starts at a bit of the file.
// Data holds the file from the byte with that bit.
func (d *decoder) decode(b *block, data []byte, start int64) error {
	in := bitReader{data: data, pos: uint(start%8) + markerBits}
	sum := uint32(in.read(32))
	if in.read(1) != 0 {
		return errRandomised
	}
	origin := in.read(24)
	err := d.readColumn(&in)
	switch {
	case in.overrun() && len(data) < maxStored:
		return errShort
	case err != nil || in.overrun() || origin >= d.column.size:
		return errBlock
	}
	packed := d.packed[:d.column.size]
	d.inverter.invert(packed, &d.column, uint32(origin))
	*b = block{start: start, end: start&^7 + int64(in.pos), sum: sum, text: expandRuns(b.text[:0], packed)}
	if checksum(b.text, &d.mirrored) != sum {
		return errBlockSum
	}
	return nil
}

func (d *decoder) readColumn(in *bitReader) error {
	alphabet := readAlphabet(in, make([]byte, 0, 256))
	codes := int(in.read(3))
	if len(alphabet) == 0 || codes < 2 || codes > maxCodes {
		return errBlock
	}
	selectors := d.selectors[:in.read(15)]
	if err := readSelectors(in, selectors, codes); err != nil {
		return err
	}
	for i := range codes {
		if err := d.codes[i].read(in, len(alphabet)+2); err != nil {
			return err
		}
	}
	d.column.reset(alphabet)
	return d.readSymbols(in, selectors)
}

// readSymbols decodes symbols in batches: two tight loops are faster than one that does both jobs.
func (d *decoder) readSymbols(in *bitReader, selectors []uint8) error {
	batch := 0
	for _, selector := range selectors {
		n, err := d.codes[selector].decodeGroup(in, (*[groupSize]uint16)(d.symbols[batch:]))
		if err != nil {
			return err
		}
		if batch += n; n == groupSize && batch < len(d.symbols) {
			continue
		}
		if !d.column.extend(d.symbols[:batch]) {
			return errBlock
		}
		if n < groupSize {
			return nil
		}
		batch = 0
	}
	return errBlock
}

// readAlphabet appends the bytes in use: a bit for each sixteen, then a bit for each of those.
func readAlphabet(in *bitReader, alphabet []byte) []byte {
	ranges := in.read(16)
	for high := range 16 {
		if ranges&(0x8000>>high) == 0 {
			continue
		}
		used := in.read(16)
		for low := range 16 {
			if used&(0x8000>>low) != 0 {
				alphabet = append(alphabet, byte(high<<4|low))
			}
		}
	}
	return alphabet
}

// readSelectors reads places, in unary, in a move-to-front list of the codes.
func readSelectors(in *bitReader, selectors []uint8, codes int) error {
	list := uint32(0x543210) // four bits each
	for i := range selectors {
		place := bits.LeadingZeros64(^in.peek())
		if place >= codes {
			return errBlock
		}
		in.pos += uint(place) + 1
		selected, ahead := list>>(4*place)&15, uint32(1)<<(4*place)-1
		list = list&^(ahead<<4|15) | list&ahead<<4 | selected
		selectors[i] = uint8(selected)
	}
	return nil
}
