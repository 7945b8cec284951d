package protocol

import (
	"encoding/json"
	"errors"
	"fmt"

	"github.com/tributary/tributary/agg"
	"github.com/tributary/tributary/corpus"
)

// Version changes when this package does in a way that older programs would misread.
// Users' programs are built apart from the coordinator, so they can differ.
const Version = 2

// Params describe a job to its workers and its destination.
type Params struct {
	Version      int             `json:"version"`
	Op           agg.KeyedOp     `json:"op"`
	Inputs       Names           `json:"inputs,omitempty"`
	Stream       bool            `json:"stream,omitempty"` // whether the client sends batches too
	Corpus       corpus.Options  `json:"corpus"`
	Memory       int64           `json:"memory"`
	Top          int             `json:"top,omitempty"`
	AtLeast      *int64          `json:"at_least,omitempty"`
	Documents    bool            `json:"documents,omitempty"` // whether they are counted
	MinDocuments int64           `json:"min_documents,omitempty"`
	Uncompressed bool            `json:"uncompressed,omitempty"`
	User         json.RawMessage `json:"user,omitempty"`
}

// ParseParams reads and checks a job's parameters.
func ParseParams(data []byte) (Params, error) {
	var p Params
	if err := json.Unmarshal(data, &p); err != nil {
		return p, fmt.Errorf("the parameters are not those of a MapReduce job: %w", err)
	}
	return p, p.Check()
}

// Check reports parameters that no job can have.
func (p Params) Check() error {
	switch {
	case p.Version != Version:
		return fmt.Errorf("the job uses MapReduce version %d and this program version %d: build them from one release", p.Version, Version)
	case p.Op > agg.KeyedMaxFloat64:
		return errors.New("the job's way to reduce is none of Sum, Min and Max")
	case len(p.Inputs) == 0 && !p.Stream:
		return errors.New("the job has no input")
	case p.Memory <= 0 || p.Top < 0 || p.MinDocuments < 0:
		return errors.New("the job's memory, its number of top keys and its least number of documents must not be negative")
	}
	return p.Corpus.Check()
}

// Merge returns the operation that merges the job's chunks.
func (p Params) Merge() agg.KeyedOp {
	if p.Documents {
		return p.Op | agg.KeyedDocuments
	}
	return p.Op
}
