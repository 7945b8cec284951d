package bridge

import (
	"cmp"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"time"

	"github.com/tributary/tributary/agg"
	"github.com/tributary/tributary/collective"
)

const (
	copying   = 1 // the version in which vectors cross the socket
	sharing   = 2 // the version in which they lie in shared memory
	maxHeader = 64 << 10
	maxVector = 16 << 30 // bytes
)

// A hello is a connection's first header.
type hello struct {
	Version  int    `json:"version"`
	Group    string `json:"group"`
	Rank     int    `json:"rank"`
	Size     int    `json:"size"`
	MinSize  int    `json:"min_size"`
	Rejoin   bool   `json:"rejoin"`
	K        *int   `json:"k"`
	Strategy string `json:"strategy"`
	Adaptive bool   `json:"adaptive"`
	Timeout  uint32 `json:"timeout_ms"` // of each wait for the other ranks

	StartSize int    `json:"start_size"`
	Window    int    `json:"window"`
	DropAfter uint32 `json:"drop_after_ms"`
}

func (h hello) config() collective.Config {
	return collective.Config{
		Name: cmp.Or(h.Group, "default"), // the worker's own environment says nothing of the client's job
		Rank: h.Rank, Size: h.Size, MinSize: h.MinSize, Rejoin: h.Rejoin, StartSize: h.StartSize,
		K: h.K, Strategy: h.Strategy, Adaptive: h.Adaptive, Window: h.Window, DropAfter: time.Duration(h.DropAfter) * time.Millisecond,
	}
}

// A request is the header of a call.
type request struct {
	Call      string `json:"call"`
	Type      string `json:"type"`
	Length    int64  `json:"length"`
	Op        string `json:"op"`
	Precision string `json:"precision"`
	Root      int    `json:"root"`
	Joining   bool   `json:"joining"`    // the rank takes a state, and does not give it
	Timeout   uint32 `json:"timeout_ms"` // if not the hello's

	Feedback string   `json:"feedback"` // names what int8 rounding carries from one call to the next
	Forget   []string `json:"forget"`   // such names that will not come again

	Share  int64 `json:"share"`
	Input  int64 `json:"input"`
	Output int64 `json:"output"`
	Filled int64 `json:"filled"`

	op                    collective.Op
	inputSize, outputSize int64 // in bytes, on this rank
}

// A reply is the header of the answer to a hello or a request, or news of the oldest call.
type reply struct {
	Error string `json:"error,omitempty"`
	Fatal bool   `json:"fatal,omitempty"` // the error is about the connection, which ends, and not about one call
	Ranks int    `json:"ranks,omitempty"`
	Bytes int    `json:"bytes,omitempty"`
	Ready int64  `json:"ready,omitempty"` // the call goes on

	Joining bool `json:"joining,omitempty"` // to a hello: the group was already running
}

func readHello(r io.Reader) (hello, error) {
	var h hello
	switch err := readHeader(r, &h); {
	case err != nil:
		return h, err
	case h.Version != copying && h.Version != sharing:
		return h, fmt.Errorf("the client speaks protocol %d and the worker %d; install both from one release", h.Version, sharing)
	case h.Rank < 0 || h.Rank >= h.Size:
		return h, fmt.Errorf("a group of %d has no rank %d", h.Size, h.Rank)
	case h.Timeout == 0:
		return h, errors.New("the client gave no timeout")
	}
	return h, nil
}

func readRequest(r io.Reader, h hello) (request, error) {
	var req request
	if err := readHeader(r, &req); err != nil || req.Call == "barrier" || req.Call == "admit" {
		return req, err
	}
	shape, ok := shapes[req.Call]
	if !ok {
		return req, fmt.Errorf("unknown call %q", req.Call)
	}
	if shape.reduces {
		var err error
		if req.op, err = parseOp(req.Op, req.Precision); err != nil {
			return req, err
		}
	}
	element, ok := elements[req.Type]
	if !ok {
		return req, fmt.Errorf("cannot send elements of the type %q", req.Type)
	}
	if req.Root < 0 || req.Root >= h.Size {
		return req, fmt.Errorf("a group of %d has no rank %d", h.Size, req.Root)
	}
	isRoot := req.Root == h.Rank
	if req.Call == "state" {
		isRoot = !req.Joining
	}
	inputs, outputs := shape.input.segments(h.Size, isRoot), shape.output.segments(h.Size, isRoot)
	if req.Length < 0 || req.Length > maxVector/element.size/max(inputs, outputs) {
		return req, fmt.Errorf("cannot send %d elements of %s; one call takes up to %d GiB", req.Length, req.Type, maxVector>>30)
	}
	req.inputSize, req.outputSize = inputs*req.Length*element.size, outputs*req.Length*element.size
	if shape.inPlace && req.Input != req.Output {
		return req, fmt.Errorf("%s works in place, so its input and output must be the same", req.Call)
	}
	return req, nil
}

func parseOp(name, precision string) (collective.Op, error) {
	op, err := collective.ParseOp(name)
	if err != nil || precision == "" {
		return op, err
	}
	var rounding agg.Precision
	err = rounding.UnmarshalText([]byte(precision))
	return op.Rounded(rounding), err
}

func readHeader(r io.Reader, header any) error {
	var length uint32
	if err := binary.Read(r, binary.LittleEndian, &length); err != nil {
		return err
	}
	if length > maxHeader {
		return fmt.Errorf("a header of %d bytes is over the limit of %d", length, maxHeader)
	}
	text := make([]byte, length)
	if _, err := io.ReadFull(r, text); err != nil {
		return err
	}
	if err := json.Unmarshal(text, header); err != nil {
		return fmt.Errorf("bad header: %w", err)
	}
	return nil
}

// frame puts its length before a header's text.
func frame(text []byte) []byte {
	return append(binary.LittleEndian.AppendUint32(nil, uint32(len(text))), text...)
}
