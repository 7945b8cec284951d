// Package protocol is what the client, the workers and the destination of a MapReduce job say to each other.
//
// A worker goes through the steps below in order. Each is a question to the
// destination, which holds back its answer until the worker may go on. Then
// all workers send their tables up the tree, in one round, or very rarely two: see [Params.Filter].
package protocol

import (
	"encoding/binary"
	"encoding/json"
	"errors"

	"github.com/tributary/tributary/corpus"
	"github.com/tributary/tributary/mapreduce/internal/table"
)

// A Step names a question.
type Step string

// The steps, with the fields that each sends and receives.
const (
	Join    Step = "join"    // Machine → List: whether this worker is to list the inputs
	Publish Step = "publish" // Files, Notes, More: a page of that list
	Fetch   Step = "fetch"   // From → Files, More
	Checked Step = "checked" // Problem → Threads
	Next    Step = "next"    // Finished, or the Batch just mapped → Split or Batch; neither once all input is mapped
	Follow  Step = "follow"  // Batch → Batch: the one after an unfinished batch, for the thread that had that
	Rest    Step = "rest"    // Batch, From → Body: more of a large batch
	Advance Step = "advance" // Read
	Size    Step = "size"    // Sketch → Chunks, Sample; none if there is more to map after all
	Sample  Step = "sample"  // Body: the worker's first chunk, from which the bytes on each link are forecast
	Failed  Step = "failed"  // Problem: of a map during the round, for which the others would wait in vain
)

// FilesPerPage and MaxBody keep questions and answers below the runtime's limit.
const (
	FilesPerPage = 500
	MaxBody      = 4 << 20
)

// A Question goes from a worker to the destination.
type Question struct {
	Step     Step          `json:"step"`
	Machine  Machine       `json:"machine,omitzero"`
	Files    Files         `json:"files,omitempty"`
	Notes    []string      `json:"notes,omitempty"`
	More     bool          `json:"more,omitempty"`
	From     int           `json:"from,omitempty"`
	Problem  string        `json:"problem,omitempty"`
	Finished *Finished     `json:"finished,omitempty"`
	Batch    int           `json:"batch,omitempty"`
	Read     map[int]int64 `json:"read,omitempty"` // bytes so far, by split
	Sketch   table.Sketch  `json:"sketch,omitempty"`
}

// A Machine tells which workers share processors, and how many.
type Machine struct {
	ID      string `json:"id"`
	Cores   int    `json:"cores"`
	Allowed int    `json:"allowed"` // how many of them this process may use at once
}

// Finished reports a split that has been mapped.
type Finished struct {
	Index int          `json:"index"`
	Stats corpus.Stats `json:"stats"`
}

// An Answer goes from the destination to a worker.
type Answer struct {
	List    bool          `json:"list,omitempty"`
	Files   Files         `json:"files,omitempty"`
	More    bool          `json:"more,omitempty"`
	Threads int           `json:"threads,omitempty"`
	Split   *corpus.Split `json:"split,omitempty"` // without its parts' files, which the worker has
	Index   int           `json:"index,omitempty"` // of Split
	Batch   int           `json:"batch,omitempty"` // counts from 1; the batch itself is the body
	Chunks  int           `json:"chunks,omitempty"`
	Sample  bool          `json:"sample,omitempty"` // whether the plan needs one
}

var errMalformed = errors.New("malformed MapReduce message")

// Encode returns head as JSON, followed by a body of any bytes.
func Encode(head any, body []byte) ([]byte, error) {
	text, err := json.Marshal(head)
	if err != nil {
		return nil, err
	}
	message := make([]byte, 0, binary.MaxVarintLen32+len(text)+len(body))
	return append(appendField(message, text), body...), nil
}

// Decode fills head and returns the body, which is part of message.
func Decode(message []byte, head any) (body []byte, err error) {
	text, body, ok := cutField(message)
	if !ok {
		return nil, errMalformed
	}
	return body, json.Unmarshal(text, head)
}

func appendField(dst, field []byte) []byte {
	return append(binary.AppendUvarint(dst, uint64(len(field))), field...)
}

func cutField(data []byte) (field, rest []byte, ok bool) {
	size, n := binary.Uvarint(data)
	if n <= 0 || size > uint64(len(data)-n) {
		return nil, nil, false
	}
	end := n + int(size)
	return data[n:end:end], data[end:], true
}

func cutNumber(data []byte) (number int64, rest []byte, ok bool) {
	number, n := binary.Varint(data)
	return number, data[max(n, 0):], n > 0
}
