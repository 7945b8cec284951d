package bridge

import (
	"bytes"
	"strings"
	"testing"
)

const (
	goodHello     = `{"version":1,"group":"g","rank":0,"size":1,"k":null,"timeout_ms":60000}`
	goodAllReduce = `{"call":"allreduce","op":"sum","type":"int64","length":2}`
)

func TestBadHeaders(t *testing.T) {
	hello := func(data []byte) error { _, err := readHello(bytes.NewReader(data)); return err }
	request := func(data []byte) error { _, err := readRequest(bytes.NewReader(data)); return err }
	for _, c := range []struct {
		read       func([]byte) error
		text, want string
	}{
		{hello, `{"version":2}`, "protocol 2 and the worker 1"},
		{hello, `{"version":1,"rank":0,"size":0}`, "no rank 0"},
		{hello, `{"version":1,"rank":0,"size":1}`, "no timeout"},
		{hello, `[`, "bad header"},
		{hello, strings.Repeat(" ", maxHeader+1), "over the limit"},
		{request, `{"call":"gather"}`, `unknown call "gather"`},
		{request, `{"call":"allreduce","op":"xor"}`, "xor"},
		{request, `{"call":"allreduce","op":"sum","precision":"fp8"}`, "fp8"},
		{request, `{"call":"broadcast","type":"int8"}`, "int8"},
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
			req, err := readRequest(bytes.NewReader(data))
			if err != nil || (req.Call == "barrier" && req.size == 0) {
				continue
			}
			if req.size < 0 || req.size > maxVector || req.size/elements[req.Type].size != req.Length {
				t.Errorf("accepted %+v", req)
			}
		}
	})
}
