package words

import (
	"encoding/binary"
	"math/bits"
)

// Testing bytes one at a time costs a mispredicted branch at each end of each
// word. So the text is first turned into bitmaps, eight bytes at a time, and
// words are then found by counting bits.

const (
	windowSize = 4096 // stays in the first-level cache
	overhang   = 128  // room for a word that starts in the window and ends past it
)

// A window describes a stretch of text, with one bit a byte in each bitmap.
type window struct {
	text    [windowSize + overhang]byte       // lower-cased unless case is kept
	alnum   [(windowSize + overhang) / 8]byte // ASCII letters and digits
	wordish [(windowSize + overhang) / 8]byte // those, and all that is not ASCII, and _
}

// splitWindow emits the words that start in the window at from, and returns the new done.
func (s *Splitter) splitWindow(text []byte, from, done int, emit func([]byte)) int {
	w := &s.window
	w.load(text[from:], s.Case.Keep)
	if s.Case.Dotless {
		w.exclude(text[from:], 'I')
	}

	var carry uint64
	for base := 0; base < min(windowSize, len(text)-from); base += 64 {
		wordish := binary.LittleEndian.Uint64(w.wordish[base/8:])
		starts := wordish &^ (wordish<<1 | carry)
		carry = wordish >> 63
		for ; starts != 0; starts &= starts - 1 {
			start := uint(base+bits.TrailingZeros64(starts)) % windowSize
			if from+int(start) < done {
				continue
			}
			end := start + w.alnumRun(start)
			if mayJoin[w.text[end]]&follows[w.text[end+1]] == 0 {
				emit(w.text[start:end])
				done = from + int(end)
				continue
			}
			if end > start {
				done = from + int(start) // otherwise this may be a mark that extends what is before it
			}
			done = s.splitUnicode(text, done, from+int(start), emit)
		}
	}
	return done
}

// alnumRun returns how many letters and digits start at i, or 56 if that is less.
func (w *window) alnumRun(i uint) uint {
	alnum := binary.LittleEndian.Uint64(w.alnum[i/8:]) >> (i % 8)
	return uint(bits.TrailingZeros64(^alnum | 1<<56))
}

// load describes the start of text. What lies past its end reads as zero bytes.
func (w *window) load(text []byte, keepCase bool) {
	const (
		ones = 0x0101010101010101
		tops = 0x80 * ones
	)
	caseBit := uint64(0x20 * ones)
	if keepCase {
		caseBit = 0
	}
	n := copy(w.text[:], text)
	padded := min(n+overhang, len(w.text)) &^ 7
	clear(w.text[n:padded])

	for i := range padded / 8 {
		eight := (*[8]byte)(w.text[i*8:])
		v := binary.LittleEndian.Uint64(eight[:])
		// Adding 0x80-c to seven bits sets the eighth if they are at least c.
		low := v &^ tops
		folded := low | 0x20*ones
		letter := (folded + (0x80-'a')*ones) &^ (folded + (0x7f-'z')*ones) &^ v & tops
		digit := (low + (0x80-'0')*ones) &^ (low + (0x7f-'9')*ones) &^ v & tops
		underscore := ^((low ^ '_'*ones) + 0x7f*ones)

		binary.LittleEndian.PutUint64(eight[:], v|letter>>2&caseBit)
		w.alnum[i] = gather(letter | digit)
		w.wordish[i] = gather((letter | digit | underscore | v) & tops)
	}
}

// exclude leaves the words that hold a letter to the Unicode path. text is what was loaded.
func (w *window) exclude(text []byte, letter byte) {
	for i, c := range text[:min(len(text), len(w.text))] {
		if c == letter {
			w.alnum[i/8] &^= 1 << (i % 8)
		}
	}
}

// gather packs the top bits of eight bytes, whose other bits are clear.
func gather(tops uint64) byte { return byte(tops * 0x0002040810204081 >> 56) }

// A run of letters and digits that is followed by the bytes a and b is a whole
// word if mayJoin[a]&follows[b] is zero.
var mayJoin, follows = func() (mayJoin, follows [256]uint8) {
	const always, beforeWordish = 1, 2
	for c := range 256 {
		follows[c] = always
		if isWordish(byte(c)) {
			mayJoin[c] = always
			follows[c] |= beforeWordish
		}
	}
	for _, c := range ".,:;'" {
		mayJoin[c] = beforeWordish
	}
	return mayJoin, follows
}()

func isWordish(c byte) bool { return c >= 0x80 || c == '_' || isAlnum(c) }

func isAlnum(c byte) bool { return (c|0x20)-'a' < 26 || c-'0' < 10 }
