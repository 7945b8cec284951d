// Package spill sorts more records than fit in memory: in batches, which are
// packed into runs and merged when they are read. Runs that do not fit go to temporary files.
package spill

import (
	"bytes"
	"cmp"
	"fmt"

	"github.com/tributary/tributary/agg"
)

// A Record sorts by Order and then by Key.
type Record struct {
	Order     uint64
	Key       []byte
	Value     int64
	Documents int64 // 0 unless the job counts them
}

// Compare returns -1 if r sorts before other, 1 if after, and otherwise 0.
func (r *Record) Compare(other *Record) int {
	if r.Order != other.Order {
		return cmp.Compare(r.Order, other.Order)
	}
	return bytes.Compare(r.Key, other.Key)
}

// combine takes in another record of the same key.
func (r *Record) combine(op agg.KeyedOp, other *Record) (err error) {
	if r.Value, err = op.Combine(r.Value, other.Value); err != nil {
		return fmt.Errorf("key %q: %w", r.Key, err)
	}
	r.Documents += other.Documents
	return nil
}

// A Source yields records in sorted order.
type Source interface {
	// Next fills r, whose key stays valid until the next call. It returns false at the end.
	Next(r *Record) (bool, error)
}
