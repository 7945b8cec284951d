package bridge

import (
	"bufio"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net"
	"os"
	"sync"
	"time"

	"github.com/tributary/tributary/collective"
	"github.com/tributary/tributary/runtime"
)

const (
	heartbeat   = time.Second
	maxInFlight = 256 // calls; a client that starts more waits
)

// A session serves one connection. Each call passes through three goroutines,
// which read it, start it and answer it, so that calls overlap and a client
// that hangs up is noticed whatever its rank is waiting for.
type session struct {
	conn    *net.UnixConn
	hello   hello
	hangUp  context.CancelCauseFunc
	writing sync.Mutex

	// These belong to the goroutine that reads.
	files  fileReader
	reader io.Reader
	memory sharedMemory

	// These belong to the goroutine that starts calls.
	feedback map[string]feedback
	previous <-chan struct{} // closed once the call before this one is answered
}

var errHungUp = errors.New("its program has ended or closed the group")

// serve returns once the client has hung up or ctx has ended, and the rank has left its group.
func serve(ctx context.Context, conn *net.UnixConn, worker *runtime.Worker) {
	defer conn.Close()
	s := &session{conn: conn, files: fileReader{conn: conn}, feedback: map[string]feedback{}}
	s.reader = bufio.NewReader(&s.files)
	ctx, s.hangUp = context.WithCancelCause(ctx)
	defer s.hangUp(errHungUp)
	context.AfterFunc(ctx, func() { _ = conn.SetDeadline(time.Now()) })
	defer func() {
		s.files.closeFiles()
		s.memory.unmap()
	}()

	var err error
	if s.hello, err = readHello(s.reader); err != nil {
		s.refuse(err)
		return
	}
	var running sync.WaitGroup
	defer running.Wait()
	received, started := make(chan *call), make(chan *call, maxInFlight)
	running.Go(func() { s.beat(ctx) })
	running.Go(func() {
		defer close(received)
		s.refuse(s.receive(received)) // there is no telling where the next header starts, so this ends every call
	})

	group, err := s.join(ctx, worker)
	if err != nil {
		s.refuse(err)
		for c := range received {
			c.release()
		}
		return
	}
	defer group.Close()
	s.send(reply{Joining: group.Joining()}, nil)

	running.Go(func() {
		defer close(started)
		for c := range received {
			s.start(ctx, group, c)
			started <- c
		}
	})
	for c := range started {
		s.answer(ctx, c)
	}
}

// patience bounds one wait for the other ranks. Zero stands for the group's timeout.
func (s *session) patience(ctx context.Context, milliseconds uint32) (context.Context, context.CancelFunc) {
	timeout := time.Duration(cmp.Or(milliseconds, s.hello.Timeout)) * time.Millisecond
	return context.WithTimeoutCause(ctx, timeout, fmt.Errorf("timed out after %v", timeout))
}

func (s *session) join(ctx context.Context, worker *runtime.Worker) (*collective.Group, error) {
	ctx, cancel := s.patience(ctx, 0)
	defer cancel()
	return collective.Form(ctx, s.hello.config(), worker)
}

func (s *session) beat(ctx context.Context) {
	for tick := time.Tick(heartbeat); ; {
		select {
		case <-tick:
			s.write(frame(nil))
		case <-ctx.Done():
			return
		}
	}
}

// refuse ends the session, and tells the client why unless the end has come already.
func (s *session) refuse(err error) {
	defer s.hangUp(errHungUp)
	if errors.Is(err, io.EOF) || errors.Is(err, os.ErrDeadlineExceeded) {
		return
	}
	_ = s.conn.SetWriteDeadline(time.Now().Add(heartbeat)) // a client that does not read must not hold up its group
	s.send(reply{Error: err.Error(), Fatal: true}, nil)
}

func (s *session) send(header reply, body []byte) {
	text, _ := json.Marshal(header) // a reply has nothing that cannot be encoded
	s.write(frame(text), body)
}

func (s *session) write(parts ...[]byte) {
	s.writing.Lock()
	defer s.writing.Unlock()
	if _, err := (*net.Buffers)(&parts).WriteTo(s.conn); err != nil {
		s.hangUp(errHungUp) // the goroutine that reads may be waiting for room, and would not notice
	}
}
