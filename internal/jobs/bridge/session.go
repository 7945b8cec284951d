package bridge

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"net"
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
	conn    net.Conn
	hello   hello
	writing sync.Mutex
}

// A call is a request on its way through a session.
type call struct {
	request
	vector  *vector
	pending *collective.Pending // nil for a barrier, which is over once it has started
	err     error
}

// serve returns once the client has hung up or ctx has ended.
func serve(ctx context.Context, conn net.Conn, worker *runtime.Worker) {
	var running sync.WaitGroup
	defer running.Wait()
	ctx, hangUp := context.WithCancel(ctx)
	defer hangUp()
	running.Go(func() {
		<-ctx.Done()
		conn.Close()
	})

	s := &session{conn: conn}
	var err error
	if s.hello, err = readHello(conn); err != nil {
		s.refuse(err)
		return
	}
	received, started := make(chan call), make(chan call, maxInFlight)
	running.Go(func() { s.beat(ctx) })
	running.Go(func() {
		defer hangUp()
		defer close(received)
		s.receive(ctx, received)
	})

	group, err := s.join(ctx, worker)
	if err != nil {
		s.refuse(err)
		return
	}
	defer group.Close()
	s.send(reply{}, nil)

	running.Go(func() {
		defer close(started)
		for c := range received {
			started <- s.start(ctx, group, c)
		}
	})
	for c := range started {
		s.answer(ctx, c)
	}
}

// patience bounds one wait for the other ranks.
func (s *session) patience(ctx context.Context) (context.Context, context.CancelFunc) {
	timeout := time.Duration(s.hello.Timeout) * time.Millisecond
	return context.WithTimeoutCause(ctx, timeout, fmt.Errorf("timed out after %v", timeout))
}

func (s *session) join(ctx context.Context, worker *runtime.Worker) (*collective.Group, error) {
	ctx, cancel := s.patience(ctx)
	defer cancel()
	return collective.Form(ctx, s.hello.config(), worker)
}

// receive reads calls until the client hangs up.
func (s *session) receive(ctx context.Context, calls chan<- call) {
	for {
		var c call
		if c.request, c.err = readRequest(s.conn); c.err == nil {
			c.vector = newVector(c.size)
			if c.Call != "broadcast" || c.Root == s.hello.Rank {
				_, c.err = io.ReadFull(s.conn, c.vector.bytes)
			}
		}
		if c.err != nil {
			// There is no telling where the next header starts, so this ends every call.
			s.refuse(c.err)
			return
		}
		select {
		case calls <- c:
		case <-ctx.Done():
			return
		}
	}
}

func (s *session) start(ctx context.Context, group *collective.Group, c call) call {
	if c.Call == "barrier" {
		ctx, cancel := s.patience(ctx)
		defer cancel()
		c.err = group.Barrier(ctx)
	} else {
		c.pending = elements[c.Type].start(group, c.request, c.vector)
	}
	return c
}

func (s *session) answer(ctx context.Context, c call) {
	defer c.vector.release()
	var ranks int
	if c.pending != nil {
		ctx, cancel := s.patience(ctx)
		defer cancel()
		ranks, c.err = c.pending.Wait(ctx)
	}
	switch {
	case c.err != nil:
		s.send(reply{Error: c.err.Error()}, nil)
	case c.Call == "broadcast" && c.Root == s.hello.Rank:
		s.send(reply{}, nil)
	default:
		s.send(reply{Ranks: ranks, Bytes: len(c.vector.bytes)}, c.vector.bytes)
	}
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

// refuse tells the client why its connection is about to end.
func (s *session) refuse(err error) {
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
		s.conn.Close() // which the reading goroutine notices
	}
}
