package protocol

import (
	"encoding/binary"

	"github.com/tributary/tributary/internal/base/short"
)

// A Result heads each message to the client. The body holds entries, in their final order.
type Result struct {
	Summary *Summary `json:"summary,omitempty"` // in the last message only
}

// A Summary describes all of a job, whatever part of its entries the client asked for.
type Summary struct {
	Pages   int64    `json:"pages"`
	Skipped int64    `json:"skipped"`
	Keys    int64    `json:"keys"`
	Total   int64    `json:"total"`
	Notes   []string `json:"notes,omitempty"`
}

// AppendEntry adds an entry to the body of a result.
func AppendEntry(body, key []byte, value, documents int64) []byte {
	body = short.Append(binary.AppendUvarint(body, uint64(len(key))), key)
	return binary.AppendVarint(binary.AppendVarint(body, value), documents)
}

// EachEntry calls visit with the entries in the body of a result.
func EachEntry(body []byte, visit func(key []byte, value, documents int64) error) error {
	for len(body) > 0 {
		key, rest, ok1 := cutField(body)
		value, rest, ok2 := cutNumber(rest)
		documents, rest, ok3 := cutNumber(rest)
		if !ok1 || !ok2 || !ok3 {
			return errMalformed
		}
		if err := visit(key, value, documents); err != nil {
			return err
		}
		body = rest
	}
	return nil
}
