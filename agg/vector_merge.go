package agg

import (
	"errors"
	"fmt"
	"slices"
	"sync"
)

// A workspace is the memory that merging other forms than dense needs.
type workspace struct {
	runs         []run
	sum, term    []byte
	union, spare []byte
	pair         [2][]byte
}

var workspaces = sync.Pool{New: func() any { return new(workspace) }}

// Merge implements Merger.
func (op *vectorOp) Merge(dst []byte, parts [][]byte) ([]byte, error) {
	n := len(parts[0])
	if n%op.kind.size() == 0 && !slices.ContainsFunc(parts, func(p []byte) bool { return len(p) != n }) {
		dst, out := extend(dst, n)
		if half := kinds[op.kind].half; half != Full {
			foldHalves(op.by, half, out, parts)
		} else {
			op.fold(out, parts)
		}
		return dst, nil
	}

	w := workspaces.Get().(*workspace)
	defer w.release()
	if err := w.parse(parts, op.kind); err != nil {
		return dst, err
	}
	first := w.runs[0]
	if first.rounded() {
		w.sum = resize(w.sum, first.length*first.size)
		w.reduce(op, w.sum, run.expand)
		if first.form == byte(Int8) {
			return appendInt8(dst, view[float32](w.sum), mergedOrigin(w.runs)), nil
		}
		return appendHalf(dst, w.sum, Precision(first.form))
	}
	if w.staysSparse() {
		return w.mergeSparse(dst, op), nil
	}
	dst, out := extend(dst, first.length*first.size)
	w.reduce(op, out, run.expand)
	return dst, nil
}

// foldHalves is fold for elements that are stored in 16 bits: in float32, and rounded once.
func foldHalves(by Reduction, p Precision, out []byte, parts [][]byte) {
	w := workspaces.Get().(*workspace)
	defer w.release()
	for _, part := range parts {
		w.runs = append(w.runs, run{form: byte(p), values: part})
	}
	w.sum = resize(w.sum, 2*len(out))
	w.reduce(&vectorOps[kindFloat32][by], w.sum, run.expand)
	narrow(out, w.sum, p)
}

func (w *workspace) parse(parts [][]byte, k kind) error {
	for _, part := range parts {
		r, err := parseRun(part, k)
		if err != nil {
			return err
		}
		w.runs = append(w.runs, r)
		switch first := w.runs[0]; {
		case r.length != first.length:
			return fmt.Errorf("cannot merge a chunk of %d elements with one of %d", first.length, r.length)
		case r.form != first.form && (r.rounded() || first.rounded()):
			return errors.New("cannot merge chunks of different precision")
		}
	}
	return nil
}

// reduce folds the runs into out, once lay has laid each out like out.
func (w *workspace) reduce(op *vectorOp, out []byte, lay func(run, []byte)) {
	w.term = resize(w.term, len(out))
	w.pair = [2][]byte{out, w.term}
	lay(w.runs[0], out)
	for _, r := range w.runs[1:] {
		lay(r, w.term)
		op.fold(out, w.pair[:])
	}
}

func (w *workspace) release() {
	clear(w.runs) // a Merger must not keep its parts
	w.runs, w.pair = w.runs[:0], [2][]byte{}
	workspaces.Put(w)
}
