package agg

// A Merger combines chunks of one kind of payload.
type Merger interface {
	// Merge appends to dst the merge of parts, taken from left to right, and
	// returns the longer slice. There are at least two parts and none is empty:
	// an empty chunk stands for "nothing to add" and never gets this far.
	//
	// The result must depend on nothing but parts and their order. Merge must
	// not change or keep them, must return an error for a malformed one, and
	// may be called from several goroutines at once.
	Merge(dst []byte, parts [][]byte) ([]byte, error)
}

// MergeFunc makes a Merger of a function.
type MergeFunc func(dst []byte, parts [][]byte) ([]byte, error)

// Merge calls f.
func (f MergeFunc) Merge(dst []byte, parts [][]byte) ([]byte, error) { return f(dst, parts) }

// Builtin returns the operation of that name which every proxy and coordinator knows.
func Builtin(name string) (Merger, bool) {
	if filter, ok := parseKeyedFilter(name); ok {
		return filter, true
	}
	m, ok := builtins[name]
	return m, ok
}

// builtins is filled by the file of each kind of payload, and only read afterwards.
var builtins = map[string]Merger{}
