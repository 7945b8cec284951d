package agg

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"math/bits"
	"slices"

	"github.com/tributary/tributary/internal/base/short"
)

// A keyed chunk is a sequence of entries in rising order of their keys' bytes:
//
//	byte     how many bytes the key shares with the one before it
//	uvarint  how many more it has
//	bytes    those
//	varint   the value
//	varint   the number of documents, only under KeyedDocuments

// MaxKeyLen is the length in bytes of the longest key.
const MaxKeyLen = 4096

// maxShared also bounds the work that one short entry can cause.
const maxShared = 255

// keyRoom lets [short.Append] take its quick way with a buffer for keys.
const keyRoom = 64

var errKeyedChunk = errors.New("malformed keyed chunk")

// A KeyedWriter builds a keyed chunk. Its zero value starts an empty one.
type KeyedWriter struct {
	chunk, last []byte
	started     bool
}

// Reset starts a new chunk, which is appended to dst.
func (w *KeyedWriter) Reset(dst []byte) {
	*w = KeyedWriter{chunk: dst, last: slices.Grow(w.last[:0], keyRoom)}
}

// Add appends an entry. Its key must sort after the one before, by bytes.
// It may read key, and write to the chunk, up to their capacities.
func (w *KeyedWriter) Add(key []byte, value int64) error {
	if len(key) > MaxKeyLen {
		return fmt.Errorf("a key of %d bytes is longer than the limit of %d", len(key), MaxKeyLen)
	}
	shared := sharedPrefix(key, w.last)
	if w.started && !sortsAfter(key[shared:], w.last[shared:]) {
		return fmt.Errorf("key %q does not sort after %q", key, w.last)
	}
	w.chunk = append(w.chunk, byte(shared))
	w.chunk = binary.AppendUvarint(w.chunk, uint64(len(key)-shared))
	w.chunk = short.Append(w.chunk, key[shared:])
	w.chunk = binary.AppendVarint(w.chunk, value)
	w.last, w.started = short.Append(w.last[:0], key), true
	return nil
}

// AddDocuments completes the entry just added, in a chunk for an operation with [KeyedDocuments].
func (w *KeyedWriter) AddDocuments(n int64) { w.chunk = binary.AppendVarint(w.chunk, n) }

// Bytes returns what Reset was given, followed by the chunk.
func (w *KeyedWriter) Bytes() []byte { return w.chunk }

// sharedPrefix compares eight bytes at a time, as a loop over single ones ends where the processor cannot foresee.
func sharedPrefix(a, b []byte) int {
	n, most := 0, min(len(a), len(b), maxShared)
	for room := min(cap(a), cap(b)); n < most && n+8 <= room; n += 8 {
		if x := binary.LittleEndian.Uint64(a[n:n+8]) ^ binary.LittleEndian.Uint64(b[n:n+8]); x != 0 {
			return min(n+bits.TrailingZeros64(x)/8, most)
		}
	}
	for n < most && a[n] == b[n] {
		n++
	}
	return min(n, most)
}

// sortsAfter is quick for what follows a shared prefix, which mostly differs at once.
func sortsAfter(a, b []byte) bool {
	if len(a) > 0 && len(b) > 0 && a[0] != b[0] {
		return a[0] > b[0]
	}
	return bytes.Compare(a, b) > 0
}

// A KeyedReader goes through the entries of a keyed chunk, and checks them as it does.
type KeyedReader struct {
	rest, key        []byte
	value, documents int64
	op               KeyedOp
	started          bool
	err              error
}

// Reset starts to read a chunk that has no numbers of documents.
func (r *KeyedReader) Reset(chunk []byte) { r.ResetFor(KeyedSumInt64, chunk) }

// ResetFor starts to read a chunk of op.
func (r *KeyedReader) ResetFor(op KeyedOp, chunk []byte) {
	*r = KeyedReader{rest: slices.Clip(chunk), key: slices.Grow(r.key[:0], keyRoom), op: op}
}

// Next moves to the next entry. It returns false at the end, or if the chunk is malformed.
func (r *KeyedReader) Next() bool {
	if len(r.rest) == 0 {
		return false
	}
	shared := int(r.rest[0])
	length, n := binary.Uvarint(r.rest[1:])
	if n <= 0 || shared > len(r.key) || length > uint64(min(MaxKeyLen-shared, len(r.rest)-1-n)) {
		return r.fail("a key's length is out of range")
	}
	suffix, rest := r.rest[1+n:][:length], r.rest[1+n:][length:]
	if r.started && !sortsAfter(suffix, r.key[shared:]) {
		return r.fail("keys are out of order")
	}
	if r.value, n = varint(rest); n <= 0 {
		return r.fail("a value is cut short or too long")
	}
	if r.op&KeyedDocuments != 0 {
		rest = rest[n:]
		if r.documents, n = varint(rest); n <= 0 {
			return r.fail("a number of documents is cut short or too long")
		}
	}
	r.key, r.rest, r.started = short.Append(r.key[:shared], suffix), rest[n:], true
	return true
}

// varint is quick for the small numbers that most keys have.
func varint(data []byte) (int64, int) {
	if len(data) > 0 && data[0] < 0x80 {
		return int64(data[0]>>1) ^ -int64(data[0]&1), 1
	}
	return binary.Varint(data)
}

func (r *KeyedReader) fail(why string) bool {
	r.rest, r.err = nil, fmt.Errorf("%w: %s", errKeyedChunk, why)
	return false
}

// Entry returns the current entry. The key is valid until the next call of Next.
func (r *KeyedReader) Entry() (key []byte, value int64) { return r.key, r.value }

// Documents returns the current entry's number of documents, or 0 if the chunk has none.
func (r *KeyedReader) Documents() int64 { return r.documents }

// Err says why Next returned false. It is nil at the end of a sound chunk.
func (r *KeyedReader) Err() error { return r.err }
