// Package mailbox is a queue whose writers never wait.
//
// A link is shared by all jobs, so nothing that reads it may block. The
// end-to-end window is what keeps these queues short.
package mailbox

import "sync"

// A Box carries values from many goroutines to one.
type Box[T any] struct {
	mu     sync.Mutex
	queue  []T
	closed bool
	ready  chan struct{}
	taken  []T // the reader's last batch, to be filled again
}

// New returns an empty box.
func New[T any]() *Box[T] { return &Box[T]{ready: make(chan struct{}, 1)} }

// Put adds v, and reports false if the box is closed.
func (b *Box[T]) Put(v T) bool {
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.closed {
		return false
	}
	b.queue = append(b.queue, v)
	select {
	case b.ready <- struct{}{}:
	default:
	}
	return true
}

// Ready yields when there may be something to take.
func (b *Box[T]) Ready() <-chan struct{} { return b.ready }

// Take returns all that has been put, in order. The slice is valid until the next call.
func (b *Box[T]) Take() []T {
	clear(b.taken)
	b.mu.Lock()
	defer b.mu.Unlock()
	b.taken, b.queue = b.queue, b.taken[:0]
	return b.taken
}

// Close refuses further values. Those already in the box can still be taken.
func (b *Box[T]) Close() {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.closed = true
}
