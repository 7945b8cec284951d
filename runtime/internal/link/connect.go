package link

import (
	"context"
	"net"
	"sync"
	"syscall"
	"time"

	"github.com/tributary/tributary/cluster"
	"github.com/tributary/tributary/internal/base/lobby"
	"github.com/tributary/tributary/runtime/internal/frame"
)

// maxConns bounds the connections that are accepted.
const maxConns = 16384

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
		tcp, ok := s.strangers.Accept(listener)
		if !ok {
			return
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

	strangers lobby.Lobby // those whose first frame has not come
}

func (s *server) serve(ctx context.Context, tcp net.Conn) {
	defer context.AfterFunc(ctx, func() { _ = tcp.Close() })()
	leave := s.strangers.Enter(tcp)
	var greeting frame.Frame
	c, err := open(ctx, tcp, s.secure)
	if err == nil {
		defer c.Close()
		greeting, _, err = c.Read()
	}
	if leave(); err == nil {
		s.handle(c, greeting)
	}
}
