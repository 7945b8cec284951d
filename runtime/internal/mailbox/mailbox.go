// Package mailbox is a queue whose writers never wait.
//
// A link is shared by all jobs, so nothing that reads it may block. The
// end-to-end window is what keeps these queues short, and a cap stands behind it.
package mailbox

import (
	"errors"
	"sync"
)

// Why a box refuses a value.
var (
	ErrClosed = errors.New("the queue is closed")
	ErrFull   = errors.New("the queue is full")
)

// A box holds at most this many values, and this many of their bytes: far more than
// the windows of all jobs come to, and so only what piles up for a reader that has stopped.
const (
	MaxValues = 1 << 19
	MaxBytes  = 2 << 30
)

// A Box carries values from many goroutines to one.
type Box[T any] struct {
	mu     sync.Mutex
	queue  []T
	bytes  int64 // of the values in queue
	closed bool
	ready  chan struct{}
	taken  []T // the reader's last batch, to be filled again
}

// New returns an empty box.
func New[T any]() *Box[T] { return &Box[T]{ready: make(chan struct{}, 1)} }

// Put adds v, which keeps that many bytes in use.
func (b *Box[T]) Put(v T, bytes int) error {
	b.mu.Lock()
	defer b.mu.Unlock()
	switch {
	case b.closed:
		return ErrClosed
	case len(b.queue) == MaxValues || b.bytes+int64(bytes) > MaxBytes:
		return ErrFull
	}
	b.queue, b.bytes = append(b.queue, v), b.bytes+int64(bytes)
	select {
	case b.ready <- struct{}{}:
	default:
	}
	return nil
}

// Ready yields when there may be something to take.
func (b *Box[T]) Ready() <-chan struct{} { return b.ready }

// Take returns all that has been put, in order. The slice is valid until the next call.
func (b *Box[T]) Take() []T {
	clear(b.taken)
	b.mu.Lock()
	defer b.mu.Unlock()
	b.taken, b.queue, b.bytes = b.queue, b.taken[:0], 0
	return b.taken
}

// Close refuses further values. Those already in the box can still be taken.
func (b *Box[T]) Close() {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.closed = true
}
