package spill

import (
	"encoding/binary"

	"github.com/tributary/tributary/agg"
	"github.com/tributary/tributary/internal/base/short"
)

// A packed record is a record without its Order:
//
//	uvarint  twice the key's length, plus 1 if it has documents
//	bytes    the key
//	uvarint  the value
//	uvarint  the documents, if any

const maxPacked = 3*binary.MaxVarintLen64 + agg.MaxKeyLen

func pack(dst []byte, r *Record) []byte {
	head := uint64(len(r.Key)) << 1
	if r.Documents != 0 {
		head |= 1
	}
	dst = binary.AppendUvarint(short.Append(binary.AppendUvarint(dst, head), r.Key), uint64(r.Value))
	if r.Documents != 0 {
		dst = binary.AppendUvarint(dst, uint64(r.Documents))
	}
	return dst
}

// unpack reads the record at data[at:], which must be what pack wrote, and returns where it ends.
func unpack(data []byte, at int, r *Record) int {
	head, at := uvarint(data, at)
	end := at + int(head>>1)
	value, next := uvarint(data, end)
	r.Key, r.Value, r.Documents = data[at:end], int64(value), 0
	if head&1 != 0 {
		value, next = uvarint(data, next)
		r.Documents = int64(value)
	}
	return next
}

func packedKey(data []byte, at int) []byte {
	head, at := uvarint(data, at)
	return data[at : at+int(head>>1)]
}

// uvarint is small enough to be inlined, unlike that of encoding/binary.
func uvarint(data []byte, at int) (x uint64, next int) {
	for shift := 0; ; shift += 7 {
		b := data[at]
		at++
		if x |= uint64(b&0x7f) << (shift & 63); b < 0x80 {
			return x, at
		}
	}
}
