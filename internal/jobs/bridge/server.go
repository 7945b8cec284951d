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
	listener net.Listener
	dir      string
	stop     context.CancelFunc
	running  sync.WaitGroup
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
		switch conn, err := s.listener.Accept(); {
		case err == nil:
			s.running.Go(func() { serve(ctx, conn, worker) })
		case errors.Is(err, net.ErrClosed):
			return
		default: // out of descriptors, until a session ends
			time.Sleep(100 * time.Millisecond)
		}
	}
}

// Close removes the socket and takes its ranks out of their groups.
func (s *Server) Close() {
	s.listener.Close()
	removeDefaultDir(s.dir)
	s.stop()
	s.running.Wait()
}
