package paramserver

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/tributary/tributary/internal/base/tensorfile"
)

// A layout says how tensors lie in one vector: in order, with no gaps.
type layout []tensorfile.Tensor

func layoutOf(tensors []Tensor) (layout, error) {
	l := make(layout, len(tensors))
	for i, t := range tensors {
		l[i] = tensorfile.Tensor{Name: t.Name, Type: tensorfile.Float32, Shape: slices.Clone(t.Shape)}
		if len(t.Values) != l[i].Shape.Len() {
			return nil, fmt.Errorf("tensor %q has %d values, but the shape %v", t.Name, len(t.Values), l[i].Shape)
		}
	}
	return l, l.check()
}

func (l layout) check() error {
	seen, total := map[string]bool{}, 0
	for _, t := range l {
		if err := t.Shape.Check(); err != nil {
			return fmt.Errorf("tensor %q: %w", t.Name, err)
		}
		switch total += t.Shape.Len(); {
		case t.Name == "" || strings.HasPrefix(t.Name, reserved):
			return fmt.Errorf("a tensor cannot be called %q", t.Name)
		case t.Shape.Len() == 0:
			return fmt.Errorf("tensor %q has no elements", t.Name)
		case seen[t.Name]:
			return fmt.Errorf("two tensors are called %q", t.Name)
		case total > MaxParameters:
			return fmt.Errorf("a model can have at most %d parameters", MaxParameters)
		}
		seen[t.Name] = true
	}
	if total == 0 {
		return errors.New("the model has no parameters")
	}
	return nil
}

func (l layout) length() int {
	n := 0
	for _, t := range l {
		n += t.Shape.Len()
	}
	return n
}

// split returns each tensor's part of v.
func (l layout) split(v []float32) [][]float32 {
	parts := make([][]float32, len(l))
	for i, t := range l {
		n := t.Shape.Len()
		parts[i], v = v[:n:n], v[n:]
	}
	return parts
}

func (l layout) named(v []float32) map[string][]float32 {
	parts := make(map[string][]float32, len(l))
	for i, part := range l.split(v) {
		parts[l[i].Name] = part
	}
	return parts
}

// compare names the first difference between l and the layout that the caller wants.
func (l layout) compare(want layout) error {
	for i := range min(len(l), len(want)) {
		if l[i].Name != want[i].Name || !slices.Equal(l[i].Shape, want[i].Shape) {
			return fmt.Errorf("it has the tensor %q %v in place of %q %v", l[i].Name, l[i].Shape, want[i].Name, want[i].Shape)
		}
	}
	if len(l) != len(want) {
		return fmt.Errorf("it has %d tensors, not %d", len(l), len(want))
	}
	return nil
}
