package paramserver

import (
	"fmt"
	"slices"
)

// MaxParameters is the most elements that a model's tensors can have together.
const MaxParameters = 1 << 30

// A Tensor is a named array of parameters, in C order.
type Tensor struct {
	Name   string
	Shape  []int
	Values []float32
}

// A State is everything that training needs to go on: the parameters, the
// optimizer's moments, and the number of steps so far. It is what a checkpoint holds.
type State struct {
	// Metadata is the application's own, and is kept in checkpoints.
	// Keys that start with "tributary." are reserved.
	Metadata map[string]string

	optimizer Optimizer
	layout    layout
	vectors   [][]float32
	step      int
}

// NewState returns the state before the first step. It copies the tensors' values.
func NewState(o Optimizer, tensors ...Tensor) (*State, error) {
	if err := o.Check(); err != nil {
		return nil, err
	}
	l, err := layoutOf(tensors)
	if err != nil {
		return nil, err
	}
	s := &State{optimizer: o, layout: l, vectors: newVectors(o.vectors(), l.length())}
	for i, values := range l.split(s.vectors[parameters]) {
		copy(values, tensors[i].Values)
	}
	return s, nil
}

// Step returns how many steps have been taken.
func (s *State) Step() int { return s.step }

// Optimizer returns the rule for the next step.
func (s *State) Optimizer() Optimizer { return s.optimizer }

// Tensors returns the parameters. Their values are s's own, not copies.
func (s *State) Tensors() []Tensor {
	tensors := make([]Tensor, len(s.layout))
	for i, values := range s.layout.split(s.vectors[parameters]) {
		tensors[i] = Tensor{s.layout[i].Name, slices.Clone(s.layout[i].Shape), values}
	}
	return tensors
}

// Resume makes s go on from saved, which must be of the same model and kind of
// optimizer, and is not to be used afterwards. The learning rate and the other
// constants stay those of s.
func (s *State) Resume(saved *State) error {
	if err := saved.layout.compare(s.layout); err != nil {
		return fmt.Errorf("the checkpoint is of another model: %w", err)
	}
	if saved.optimizer.Name != s.optimizer.Name {
		return fmt.Errorf("the checkpoint was trained with %s, not %s", saved.optimizer.Name, s.optimizer.Name)
	}
	s.vectors, s.step = saved.vectors, saved.step
	return nil
}

func newVectors(count, length int) [][]float32 {
	vectors := make([][]float32, count)
	for i := range vectors {
		vectors[i] = make([]float32, length)
	}
	return vectors
}
