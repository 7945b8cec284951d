package bridge

import (
	"context"
	"sync"

	"github.com/tributary/tributary/agg"
	"github.com/tributary/tributary/collective"
)

// readyStep is how many bytes of output are worth telling the client about.
const readyStep = 1 << 20

// A call is a request on its way through a session.
type call struct {
	request
	input, output []byte
	filled, ready mark         // of the input, and of the output
	buffer        *buffer      // that holds the vectors, if they are not shared
	outgrown      sharedMemory // what only earlier calls use

	pending  *collective.Pending     // nil if the call ended as it started
	stop     context.CancelCauseFunc // ends its wait for input
	answered chan struct{}
	ranks    int
	err      error
}

// A feedback is what int8 rounding carries between the calls on one vector.
type feedback struct {
	*agg.Feedback
	answered <-chan struct{} // of the latest such call
}

func (s *session) start(ctx context.Context, group *collective.Group, c *call) {
	ctx, c.stop = context.WithCancelCause(ctx)
	c.answered = make(chan struct{})
	defer func() { s.previous = c.answered }()
	if c.Call == "barrier" {
		c.pending = group.StartBarrier()
		return
	}
	if s.hello.MinSize > 0 || c.Call == "state" {
		// A rank that is lost with its input half there must not fail a round that the others can finish.
		if _, c.err = c.filled.await(ctx, c.inputSize); c.err != nil {
			return
		}
	}
	if c.Call == "admit" || c.Call == "state" {
		s.takeJoiners(ctx, group, c)
		return
	}
	element := elements[c.Type]
	s.addFeedback(c, int(c.inputSize/element.size))
	c.pending = element.start(group.With(collective.Progress{
		Await: func(n int) error {
			_, err := c.filled.await(ctx, int64(n)*element.size)
			return err
		},
		Done: func(n int) { c.ready.raise(int64(n) * element.size / readyStep * readyStep) },
	}), c)
}

// takeJoiners makes one of the two calls by which a lost rank comes back. No other may be in flight.
func (s *session) takeJoiners(ctx context.Context, group *collective.Group, c *call) {
	if s.previous != nil {
		<-s.previous
	}
	ctx, cancel := s.patience(ctx, c.Timeout)
	defer cancel()
	if c.Call == "admit" {
		c.ranks, c.err = group.Admit(ctx)
	} else {
		_, c.err = group.ShareState(ctx, c.vector())
	}
}

func (s *session) addFeedback(c *call, length int) {
	for _, name := range c.Forget {
		delete(s.feedback, name)
	}
	if c.Feedback == "" || c.Type != "float32" {
		return
	}
	f, ok := s.feedback[c.Feedback]
	if ok && f.Len() == length {
		<-f.answered
	} else {
		f.Feedback = agg.NewFeedback(length)
	}
	s.feedback[c.Feedback] = feedback{f.Feedback, c.answered}
	c.op = c.op.WithFeedback(f.Feedback)
}

// answer waits for the oldest call, and replies.
func (s *session) answer(ctx context.Context, c *call) {
	defer close(c.answered)
	defer c.release()
	if c.pending != nil {
		c.ranks, c.err = s.wait(ctx, c)
	}
	c.stop(nil)
	if _, err := c.filled.await(ctx, c.inputSize); err != nil { // a reply frees the memory that the client is writing
		return
	}
	switch {
	case c.err != nil:
		s.send(reply{Error: c.err.Error()}, nil)
	case s.hello.Version == copying:
		s.send(reply{Ranks: c.ranks, Bytes: len(c.output)}, c.output)
	default:
		s.send(reply{Ranks: c.ranks, Bytes: len(c.output)}, nil)
	}
}

func (s *session) wait(ctx context.Context, c *call) (ranks int, err error) {
	var telling sync.WaitGroup
	defer telling.Wait()
	ctx, cancel := s.patience(ctx, c.Timeout)
	defer cancel()
	defer context.AfterFunc(ctx, func() { c.stop(context.Cause(ctx)) })()
	if s.hello.Version == sharing && c.outputSize > readyStep {
		telling.Go(func() { s.tellReady(ctx, c) })
	}
	return c.pending.Wait(ctx)
}

// tellReady lets the client take the output as it comes, until ctx ends.
func (s *session) tellReady(ctx context.Context, c *call) {
	for ready, err := c.ready.await(ctx, 1); err == nil; ready, err = c.ready.await(ctx, ready+1) {
		s.send(reply{Ready: ready}, nil)
	}
}

// vector returns that of a call which has either an input or an output.
func (c *call) vector() []byte {
	if c.inputSize > 0 {
		return c.input
	}
	return c.output
}

// release gives up what no later call uses.
func (c *call) release() {
	c.outgrown.unmap()
	if c.buffer != nil {
		buffers.Put(c.buffer)
	}
}
