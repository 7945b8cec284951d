package frame

import (
	"fmt"
	"math/bits"
	"sync"
	"sync/atomic"
)

// A buffer is pooled memory with a count of the frames that use it.
// An answer sent to many children is one buffer.
type buffer struct {
	bytes []byte
	users atomic.Int32
	pool  *sync.Pool
}

// pools[i] holds buffers of 2^i bytes, and room for a usual header beside them.
var pools [26]sync.Pool

const headerRoom = 256

func getBuffer(size int) *buffer {
	class := bits.Len(uint(max(size-headerRoom, 1) - 1))
	b, _ := pools[class].Get().(*buffer)
	if b == nil {
		b = &buffer{bytes: make([]byte, 1<<class+headerRoom), pool: &pools[class]}
	}
	b.users.Store(1)
	return b
}

func (b *buffer) release() {
	if b == nil {
		return
	}
	switch users := b.users.Add(-1); {
	case users == 0:
		b.pool.Put(b)
	case users < 0:
		panic("frame released twice")
	}
}

// Share returns a second frame with the same body, to be released separately.
func (f *Frame) Share() Frame {
	if f.buffer != nil {
		f.buffer.users.Add(1)
	}
	return *f
}

// Release gives up the body.
func (f *Frame) Release() {
	f.buffer.release()
	f.Body, f.buffer = nil, nil
}

// Fill replaces f's body with what fill appends to an empty slice of at least
// the given capacity. The old body stays valid while fill runs, and fill may return that instead.
func (f *Frame) Fill(capacity int, fill func([]byte) ([]byte, error)) error {
	b := getBuffer(min(capacity, MaxBody))
	body, err := fill(b.bytes[:0])
	if err == nil && len(body) > MaxBody {
		err = fmt.Errorf("a chunk of %d bytes is past the limit of %d MiB", len(body), MaxBody>>20)
	}
	switch {
	case err != nil:
		b.release()
		return err
	case len(body) > 0 && len(body) == len(f.Body) && &body[0] == &f.Body[0]:
		b.release()
		return nil
	case len(body) == 0:
		b.release()
		b, body = nil, nil
	case &body[0] != &b.bytes[0]: // it outgrew the buffer, or is the caller's own memory
		fitting := getBuffer(len(body))
		body = fitting.bytes[:copy(fitting.bytes, body)]
		b.release()
		b = fitting
	}
	f.Release()
	f.Codec, f.Size, f.Body, f.buffer = Raw, len(body), body, b
	return nil
}
