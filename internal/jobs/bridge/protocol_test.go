package bridge

import (
	"bytes"
	"strings"
	"testing"
)

const (
	goodHello     = `{"version":1,"group":"g","rank":0,"size":1,"k":null,"timeout_ms":60000}`
	sharingHello  = `{"version":2,"group":"g","rank":0,"size":1,"timeout_ms":60000}`
	barrier       = `{"call":"barrier"}`
	goodAllReduce = `{"call":"allreduce","op":"sum","type":"int64","length":2}`
)

var second = hello{Version: sharing, Rank: 1, Size: 4}

func TestBadHeaders(t *testing.T) {
	hello := func(data []byte) error { _, err := readHello(bytes.NewReader(data)); return err }
	request := func(data []byte) error { _, err := readRequest(bytes.NewReader(data), second); return err }
	for _, c := range []struct {
		read       func([]byte) error
		text, want string
	}{
		{hello, `{"version":3}`, "protocol 3 and the worker 2"},
		{hello, `{"version":1,"rank":0,"size":0}`, "no rank 0"},
		{hello, `{"version":1,"rank":0,"size":1}`, "no timeout"},
		{hello, `[`, "bad header"},
		{hello, strings.Repeat(" ", maxHeader+1), "over the limit"},
		{request, `{"call":"shuffle"}`, `unknown call "shuffle"`},
		{request, `{"call":"allreduce","op":"median"}`, "median"},
		{request, `{"call":"allreduce","op":"sum","precision":"fp8"}`, "fp8"},
		{request, `{"call":"broadcast","type":"int4"}`, "int4"},
		{request, `{"call":"gather","type":"int8","root":4}`, "no rank 4"},
		{request, `{"call":"allgather","type":"int8","length":4294967297}`, "up to 16 GiB"},
		{request, `{"call":"broadcast","type":"int8","output":64}`, "in place"},
		{request, `{"call":"broadcast","type":"int64","length":-1}`, "-1 elements"},
		{request, `{"call":"broadcast","type":"int64","length":2305843009213693952}`, "up to 16 GiB"},
	} {
		if err := c.read(frame([]byte(c.text))); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%.80s: got %v, want an error with %q", c.text, err, c.want)
		}
	}
}

func FuzzHeaders(f *testing.F) {
	for _, text := range []string{goodHello, goodAllReduce, `{"call":"barrier","length":-1}`, ""} {
		f.Add([]byte(text))
	}
	f.Fuzz(func(t *testing.T, text []byte) {
		for _, data := range [][]byte{text, frame(text)} {
			if h, err := readHello(bytes.NewReader(data)); err == nil && (h.Rank < 0 || h.Rank >= h.Size) {
				t.Errorf("accepted %+v", h)
			}
			req, err := readRequest(bytes.NewReader(data), second)
			if err != nil || req.Call == "barrier" || req.Call == "admit" {
				continue
			}
			if size := max(req.inputSize, req.outputSize); size > maxVector || size/elements[req.Type].size < req.Length || req.Length < 0 {
				t.Errorf("accepted %+v", req)
			}
		}
	})
}
