package link

import (
	"container/list"
	"context"
	"errors"
	"net"
	"sync"
	"syscall"
	"time"

	"github.com/tributary/tributary/cluster"
	"github.com/tributary/tributary/runtime/internal/frame"
)

// Limits on connections that are accepted.
const (
	maxConns = 16384
	// Past maxStrangers connections that have not yet said who they are, the oldest
	// is dropped: idle ones then cannot lock a member out.
	maxStrangers = 1024
	greetingTime = 10 * time.Second
)

// Dial connects to a member, with TLS unless key is nil.
func Dial(ctx context.Context, addr string, key *cluster.Key) (*Conn, error) {
	dialer := net.Dialer{Control: func(_, _ string, raw syscall.RawConn) error { return raw.Control(tune) }}
	began := time.Now()
	tcp, err := dialer.DialContext(ctx, "tcp", addr)
	if err != nil {
		return nil, err
	}
	dialTime := time.Since(began)
	c, err := open(ctx, tcp, shakeHands(key, true))
	if err == nil {
		c.dialTime = dialTime
	}
	return c, err
}

// A Handler is given a connection and its first frame. The connection is closed when it returns.
type Handler func(c *Conn, greeting frame.Frame)

// Serve accepts connections until ctx ends. Then it closes them and the listener, and waits for the handlers.
func Serve(ctx context.Context, listener net.Listener, key *cluster.Key, handle Handler) {
	s := server{handle: handle, secure: shakeHands(key, false), slots: make(chan struct{}, maxConns)}
	if socket, ok := listener.(syscall.Conn); ok {
		if raw, err := socket.SyscallConn(); err == nil {
			_ = raw.Control(tune) // what it accepts inherits that
		}
	}
	defer context.AfterFunc(ctx, func() { _ = listener.Close() })()
	var handlers sync.WaitGroup
	defer handlers.Wait()
	for {
		tcp, err := listener.Accept()
		if errors.Is(err, net.ErrClosed) {
			return
		}
		if err != nil { // out of descriptors, most likely
			s.dropStranger(0)
			time.Sleep(10 * time.Millisecond)
			continue
		}
		select {
		case s.slots <- struct{}{}:
			handlers.Go(func() {
				s.serve(ctx, tcp)
				<-s.slots
			})
		default:
			_ = tcp.Close()
		}
	}
}

type server struct {
	handle Handler
	secure handshake
	slots  chan struct{}

	mu        sync.Mutex
	strangers list.List // of net.Conn, oldest first
}

func (s *server) serve(ctx context.Context, tcp net.Conn) {
	defer context.AfterFunc(ctx, func() { _ = tcp.Close() })()
	s.mu.Lock()
	stranger := s.strangers.PushBack(tcp)
	s.mu.Unlock()
	s.dropStranger(maxStrangers)

	var greeting frame.Frame
	_ = tcp.SetDeadline(time.Now().Add(greetingTime))
	c, err := open(ctx, tcp, s.secure)
	if err == nil {
		defer c.Close()
		greeting, _, err = c.Read()
	}
	_ = tcp.SetDeadline(time.Time{})

	s.mu.Lock()
	s.strangers.Remove(stranger)
	s.mu.Unlock()
	if err == nil {
		s.handle(c, greeting)
	}
}

// dropStranger closes the oldest if there are more than allowed.
func (s *server) dropStranger(allowed int) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.strangers.Len() > allowed {
		tcp, _ := s.strangers.Remove(s.strangers.Front()).(net.Conn)
		_ = tcp.Close()
	}
}
