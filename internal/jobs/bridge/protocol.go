package bridge

import (
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"io"

	"github.com/tributary/tributary/agg"
	"github.com/tributary/tributary/collective"
)

const (
	version   = 1
	maxHeader = 64 << 10
	maxVector = 16 << 30 // bytes; the worker holds a copy of each vector in flight
)

// A hello is a connection's first header.
type hello struct {
	Version  int    `json:"version"`
	Group    string `json:"group"`
	Rank     int    `json:"rank"`
	Size     int    `json:"size"`
	MinSize  int    `json:"min_size"`
	K        *int   `json:"k"`
	Strategy string `json:"strategy"`
	Adaptive bool   `json:"adaptive"`
	Timeout  uint32 `json:"timeout_ms"` // of each wait for the other ranks
}

func (h hello) config() collective.Config {
	return collective.Config{
		Name: h.Group, Rank: h.Rank, Size: h.Size, MinSize: h.MinSize,
		K: h.K, Strategy: h.Strategy, Adaptive: h.Adaptive,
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

	op   collective.Op // of an allreduce
	size int64         // of the vector, in bytes
}

// A reply is the header of the answer to a hello or a request.
type reply struct {
	Error string `json:"error,omitempty"`
	Fatal bool   `json:"fatal,omitempty"` // the error is about the connection, which ends, and not about one call
	Ranks int    `json:"ranks,omitempty"`
	Bytes int    `json:"bytes,omitempty"`
}

func readHello(r io.Reader) (hello, error) {
	var h hello
	switch err := readHeader(r, &h); {
	case err != nil:
		return h, err
	case h.Version != version:
		return h, fmt.Errorf("the client speaks protocol %d and the worker %d; install both from one release", h.Version, version)
	case h.Rank < 0 || h.Rank >= h.Size:
		return h, fmt.Errorf("a group of %d has no rank %d", h.Size, h.Rank)
	case h.Timeout == 0:
		return h, errors.New("the client gave no timeout")
	}
	return h, nil
}

func readRequest(r io.Reader) (request, error) {
	var req request
	if err := readHeader(r, &req); err != nil {
		return req, err
	}
	var err error
	switch req.Call {
	case "barrier":
		return req, nil
	case "broadcast":
	case "allreduce":
		if req.op, err = parseOp(req.Op, req.Precision); err != nil {
			return req, err
		}
	default:
		return req, fmt.Errorf("unknown call %q", req.Call)
	}
	element, ok := elements[req.Type]
	switch {
	case !ok:
		return req, fmt.Errorf("cannot send %q; use float32, float64 or int64", req.Type)
	case req.Length < 0 || req.Length > maxVector/element.size:
		return req, fmt.Errorf("cannot send %d elements of %s; one call takes up to %d GiB", req.Length, req.Type, maxVector>>30)
	}
	req.size = req.Length * element.size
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
