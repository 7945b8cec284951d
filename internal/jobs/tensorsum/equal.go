package tensorsum

import (
	"bytes"
	"context"
	"crypto/sha256"
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/tributary/tributary/internal/base/tensorfile"
)

// A tensor that is equal in all files is its own mean, minimum and maximum, so
// it is copied, whatever its type. Ranks find those tensors by digests, in two
// passes: of how they begin, which rules out most, and then of all of the rest.
var passes = [...]int{1024, math.MaxInt} // elements

// Digests holds those of a file's tensors, by name.
type digests map[string][]byte

// candidates returns the tensors that are copied if they are equal.
func candidates(h tensorfile.Header, op string) (names []string) {
	for _, t := range h.Tensors {
		// The mean of a lone array is what NumPy makes it, float64 if it holds integers.
		if op != "sum" && (h.Format != tensorfile.NPY || !summable(t.Type)) {
			names = append(names, t.Name)
		}
	}
	return names
}

// digest hashes the named tensors, each up to a number of elements.
func digest(ctx context.Context, file *tensorfile.File, names []string, limit int) (digests, error) {
	const span = 64 << 10
	all := digests{}
	var piece []byte
	for _, name := range names {
		elements, err := file.Elements(name)
		if err != nil {
			return nil, err
		}
		hash, length := sha256.New(), min(elements.Len(), limit)
		for start := 0; start < length && ctx.Err() == nil; start += span {
			if piece, err = elements.Append(piece[:0], start, min(start+span, length)); err != nil {
				return nil, err
			}
			hash.Write(piece)
		}
		all[name] = hash.Sum(nil)
	}
	return all, context.Cause(ctx)
}

// equal returns the tensors that have one digest in all files. Those that cannot be summed must be among them.
func (o Options) equal(tensors []tensorfile.Tensor, byFile []digests) ([]string, error) {
	same := maps.Clone(byFile[0])
	for _, t := range tensors {
		odd := slices.IndexFunc(byFile, func(d digests) bool { return !bytes.Equal(d[t.Name], byFile[0][t.Name]) })
		if odd < 0 {
			continue
		}
		if delete(same, t.Name); !summable(t.Type) {
			return nil, fmt.Errorf("%s and %s differ in %s: make it equal in all files, or %s", o.Files[0], o.Files[odd], describe(t), convertIt)
		}
	}
	return slices.Sorted(maps.Keys(same)), nil
}
