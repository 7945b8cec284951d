// Package lobby bounds the connections that a server has accepted and that have yet to say
// who they are. Past the limit the oldest is dropped, so that idle ones cannot lock anybody out.
package lobby

import (
	"container/list"
	"errors"
	"net"
	"sync"
	"time"
)

// Limits on the connections that wait.
const (
	Size     = 1024
	Patience = 10 * time.Second
)

// A Lobby is safe for concurrent use. Its zero value is empty.
type Lobby struct {
	mu      sync.Mutex
	waiting list.List // of net.Conn, oldest first
}

// Accept returns the listener's next connection, or false once it is closed.
func (l *Lobby) Accept(listener net.Listener) (net.Conn, bool) {
	for {
		conn, err := listener.Accept()
		if err == nil || errors.Is(err, net.ErrClosed) {
			return conn, err == nil
		}
		l.dropOldest(0) // out of descriptors, most likely
		time.Sleep(10 * time.Millisecond)
	}
}

// Enter has a connection wait, with a deadline, until leave is called.
func (l *Lobby) Enter(conn net.Conn) (leave func()) {
	_ = conn.SetDeadline(time.Now().Add(Patience))
	l.mu.Lock()
	place := l.waiting.PushBack(conn)
	l.mu.Unlock()
	l.dropOldest(Size)
	return func() {
		_ = conn.SetDeadline(time.Time{})
		l.mu.Lock()
		defer l.mu.Unlock()
		l.waiting.Remove(place)
	}
}

// dropOldest closes it if more than the allowed number are waiting.
func (l *Lobby) dropOldest(allowed int) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.waiting.Len() > allowed {
		conn, _ := l.waiting.Remove(l.waiting.Front()).(net.Conn)
		_ = conn.Close()
	}
}
