package link

import (
	"net"
	"sync"
	"sync/atomic"
)

const (
	// The read buffer starts small, and grows only on a connection that fills it.
	minReadBuffer, maxReadBuffer = 2 << 10, 128 << 10
	// A body this large is read straight into its own memory.
	directRead = 32 << 10
)

// A socket saves system calls beneath TLS, which would make one for every record.
type socket struct {
	net.Conn
	kernel kernel
	heard  atomic.Int64 // the Clock when the last byte came

	due            int // bytes that are sure to come before the reader can go on
	buffer, unread []byte
	size           int // of the next read into the buffer

	mu     sync.Mutex // TLS may write an alert while it reads
	corked *[]byte
	piece  [1][]byte
}

var corks = sync.Pool{New: func() any { return new([]byte) }}

func (s *socket) touch() { s.heard.Store(int64(Clock())) }

func (s *socket) Read(p []byte) (n int, err error) {
	switch {
	case len(s.unread) > 0:
	case len(p) == s.due && len(p) >= directRead:
		s.size = minReadBuffer // so that the next body is not drawn into the buffer with its header
		n, err = s.receive(p)
		s.due -= n
		return n, err
	default:
		err = s.refill()
	}
	n = copy(p, s.unread)
	s.unread = s.unread[n:]
	s.due -= n
	return n, err
}

func (s *socket) refill() error {
	if s.size = max(s.size, minReadBuffer); s.size > len(s.buffer) {
		s.buffer = make([]byte, s.size)
	}
	n, err := s.receive(s.buffer[:s.size])
	if s.unread = s.buffer[:n]; n == s.size {
		s.size = min(4*s.size, maxReadBuffer)
	}
	return err
}

func (s *socket) receive(p []byte) (int, error) {
	n, err := s.kernel.read(p, s.due)
	if n > 0 {
		s.touch()
	}
	return n, err
}

func (s *socket) Write(p []byte) (int, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.corked == nil {
		return len(p), s.send(p)
	}
	*s.corked = append(*s.corked, p...)
	if len(*s.corked) > 2*batchSize {
		return len(p), s.drain()
	}
	return len(p), nil
}

func (s *socket) send(p []byte) error {
	s.piece[0] = p
	return s.kernel.write(s.piece[:])
}

// cork holds writes back until uncork.
func (s *socket) cork() {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.corked, _ = corks.Get().(*[]byte)
}

func (s *socket) uncork() error {
	s.mu.Lock()
	defer s.mu.Unlock()
	err := s.drain()
	corks.Put(s.corked)
	s.corked = nil
	return err
}

func (s *socket) drain() error {
	err := s.send(*s.corked)
	*s.corked = (*s.corked)[:0]
	return err
}
