package bridge

import (
	"context"
	"errors"
	"net"
	"sync"
	"time"

	"github.com/tributary/tributary/runtime"
)

// A Server serves one worker's socket.
type Server struct {
	listener *net.UnixListener
	dir      string
	stop     context.CancelFunc
	running  sync.WaitGroup

	mu       sync.Mutex
	sessions int
	idle     chan struct{} // closed when the last session ends
}

// Listen makes a socket for the worker called name in dir, or else in
// [DefaultDir], and serves it until Close. Any number of ranks may connect.
func Listen(dir, name string, worker *runtime.Worker) (*Server, error) {
	if dir == "" {
		dir = DefaultDir()
	}
	listener, err := listen(dir, name)
	if err != nil {
		return nil, err
	}
	ctx, stop := context.WithCancel(context.Background())
	s := &Server{listener: listener, dir: dir, stop: stop}
	s.running.Go(func() { s.accept(ctx, worker) })
	return s, nil
}

func (s *Server) accept(ctx context.Context, worker *runtime.Worker) {
	for {
		switch conn, err := s.listener.AcceptUnix(); {
		case err == nil:
			s.count(1)
			s.running.Go(func() {
				defer s.count(-1)
				serve(ctx, conn, worker)
			})
		case errors.Is(err, net.ErrClosed):
			return
		default: // out of descriptors, until a session ends
			time.Sleep(100 * time.Millisecond)
		}
	}
}

func (s *Server) count(change int) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.sessions == 0 {
		s.idle = make(chan struct{})
	}
	if s.sessions += change; s.sessions == 0 {
		close(s.idle)
	}
}

// AwaitIdle returns once no client is connected, or ctx has ended.
func (s *Server) AwaitIdle(ctx context.Context) {
	s.mu.Lock()
	idle := s.idle
	s.mu.Unlock()
	if idle == nil {
		return
	}
	select {
	case <-idle:
	case <-ctx.Done():
	}
}

// Close removes the socket and takes its ranks out of their groups.
func (s *Server) Close() {
	s.listener.Close()
	removeDefaultDir(s.dir)
	s.stop()
	s.running.Wait()
}
