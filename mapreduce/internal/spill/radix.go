package spill

import (
	"encoding/binary"
	"math/bits"
)

// An item stands for a record while it is sorted. It has no pointers, which spares the garbage collector.
type item struct {
	digit uint64 // what it is now sorted by: its Order, or a part of its key
	at    int    // where the record is packed
}

const (
	itemSize = 16
	digitLen = 7
	goesOn   = digitLen + 1 // the bit of a digit that says that its key has more bytes
	repeated = 0xff         // no key's digit: it marks a sorted item whose key is that of the one before

	fewItems    = 16
	manyItems   = 256
	cachedItems = 1 << 19
)

// digit returns the first digitLen bytes of key, followed by its length up to digitLen+1.
// Digits sort as their keys do, and are equal only if the keys are, or both go on.
// It may read key up to its capacity.
func digit(key []byte) uint64 {
	n := uint(min(len(key), digitLen+1))
	if cap(key) < 8 {
		var padded [8]byte
		copy(padded[:], key)
		key = padded[:]
	}
	return binary.BigEndian.Uint64(key[:8])&digitMasks[n] | uint64(n)
}

var digitMasks = func() (masks [digitLen + 2]uint64) {
	for n := range masks {
		masks[n] = ^(^uint64(0) >> (8 * min(n, digitLen)))
	}
	return masks
}()

// sortByKey sorts the items of records in data whose keys agree in their first depth bytes.
func sortByKey(items, spare []item, data []byte, depth int) {
	for i := range items {
		items[i].digit = digit(packedKey(data, items[i].at)[depth:])
	}
	sortByDigit(items, spare)
	for len(items) > 1 {
		n := ties(items)
		if n > 1 && items[0].digit&goesOn != 0 {
			sortByKey(items[:n], spare, data, depth+digitLen)
		} else {
			for i := 1; i < n; i++ {
				items[i].digit = repeated
			}
		}
		items = items[n:]
	}
}

// ties returns how many items have the digit of the first.
func ties(items []item) int {
	n := 1
	for n < len(items) && items[n].digit == items[0].digit {
		n++
	}
	return n
}

// sortByDigit is a stable radix sort. It divides the items by the highest bits in which their digits
// differ, until they are few, or fit in the cache and are enough to pay for a pass for every byte.
func sortByDigit(items, spare []item) {
	if len(items) <= fewItems {
		sortFew(items)
		return
	}
	var differing uint64
	first := items[0].digit
	for i := range items {
		differing |= items[i].digit ^ first
	}
	if differing == 0 {
		return
	}
	if manyItems <= len(items) && len(items) <= cachedItems {
		sortByBytes(items, spare[:len(items)], differing)
		return
	}
	shift := uint(max(bits.Len64(differing)-8, 0)) & 63
	var ends [256]int32
	for i := range items {
		ends[uint8(items[i].digit>>shift)]++
	}
	// Letters use few of the buckets: none outside the range that the differing bits allow.
	used := ends[uint8(first&^differing>>shift) : int(uint8((first|differing)>>shift))+1]
	var sum int32
	for b, n := range used {
		used[b], sum = sum, sum+n
	}
	spare = spare[:len(items)]
	for _, it := range items {
		b := uint8(it.digit >> shift)
		spare[ends[b]] = it
		ends[b]++
	}
	copy(items, spare)
	if shift == 0 {
		return
	}
	var start int32
	for _, end := range used {
		if end-start > 1 {
			sortByDigit(items[start:end], spare)
		}
		start = end
	}
}

// sortFew counts for each item how many go before it. That takes more comparisons
// than insertion, but no branch that the processor could guess wrong.
func sortFew(items []item) {
	var from [fewItems]item
	var places [fewItems]uint64
	for i, it := range items {
		from[i%fewItems] = it
		var place uint64
		for j := range i {
			_, less := bits.Sub64(it.digit, items[j].digit, 0)
			places[j%fewItems] += less
			place += 1 - less
		}
		places[i%fewItems] = place
	}
	for i := range items {
		items[places[i%fewItems]] = from[i%fewItems]
	}
}

// sortByBytes sorts by each byte in which the digits differ, from the lowest up. It has no branch that depends on an item.
func sortByBytes(items, spare []item, differing uint64) {
	var counts [8][256]int32
	for i := range items {
		d := items[i].digit
		counts[0][uint8(d)]++
		counts[1][uint8(d>>8)]++
		counts[2][uint8(d>>16)]++
		counts[3][uint8(d>>24)]++
		counts[4][uint8(d>>32)]++
		counts[5][uint8(d>>40)]++
		counts[6][uint8(d>>48)]++
		counts[7][uint8(d>>56)]++
	}
	from, to := items, spare
	for i := range counts {
		shift, next := 8*uint(i)&63, &counts[i]
		if uint8(differing>>shift) == 0 {
			continue
		}
		var sum int32
		for b, n := range next {
			next[b], sum = sum, sum+n
		}
		for _, it := range from {
			b := uint8(it.digit >> shift)
			to[next[b]] = it
			next[b]++
		}
		from, to = to, from
	}
	if &from[0] != &items[0] {
		copy(items, from)
	}
}
