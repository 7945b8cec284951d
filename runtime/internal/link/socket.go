package link

import (
	"net"
	"sync"
	"sync/atomic"
)

// The read buffer starts small, and grows only on a connection that fills it.
const (
	minReadBuffer = 2 << 10
	maxReadBuffer = 128 << 10
)

// A socket saves system calls beneath TLS, which would make one for every record.
type socket struct {
	net.Conn
	heard atomic.Int64 // the Clock when the last byte came

	buffer, unread []byte
	filled         bool // whether the last read filled the buffer

	mu     sync.Mutex // TLS may write an alert while it reads
	corked *[]byte
}

var corks = sync.Pool{New: func() any { return new([]byte) }}

func (s *socket) touch() { s.heard.Store(int64(Clock())) }

func (s *socket) Read(p []byte) (int, error) {
	if len(s.unread) == 0 {
		if s.buffer == nil || s.filled && len(s.buffer) < maxReadBuffer {
			s.buffer = make([]byte, max(minReadBuffer, 4*len(s.buffer)))
		}
		n, err := s.Conn.Read(s.buffer)
		if n == 0 {
			return 0, err
		}
		s.touch()
		s.unread, s.filled = s.buffer[:n], n == len(s.buffer)
	}
	n := copy(p, s.unread)
	s.unread = s.unread[n:]
	return n, nil
}

func (s *socket) Write(p []byte) (int, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.corked == nil {
		return s.Conn.Write(p)
	}
	*s.corked = append(*s.corked, p...)
	if len(*s.corked) > 2*batchSize {
		return len(p), s.drain()
	}
	return len(p), nil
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
	_, err := s.Conn.Write(*s.corked)
	*s.corked = (*s.corked)[:0]
	return err
}
