// Package link carries frames over TCP, and notices when the other end has gone.
package link

import (
	"context"
	"errors"
	"io"
	"net"
	"sync/atomic"
	"syscall"
	"time"

	"github.com/tributary/tributary/runtime/internal/frame"
	"github.com/tributary/tributary/runtime/internal/mailbox"
)

// maxGreeting bounds the first frame, which may come from anybody.
const maxGreeting = 64 << 10

var (
	errClosed     = errors.New("its connection closed")
	errSlowReader = errors.New("it does not read what it is sent")
)

// A Conn is one end of a connection. Any goroutine may send, and one may read.
type Conn struct {
	socket *socket
	stream net.Conn  // the socket, or TLS on it
	keys   *keyCheck // nil without TLS

	decoder  frame.Decoder
	limit    int
	dialTime time.Duration

	outbox  *mailbox.Box[letter]
	spoke   atomic.Bool // since the last tick
	away    atomic.Bool // while the reader is busy with a frame, and so hears nothing
	relaxed atomic.Bool
	pace    atomic.Pointer[Pace]

	ctx     context.Context
	end     context.CancelCauseFunc
	stopped chan struct{}
}

type letter struct {
	frame.Frame
	sent time.Duration
	last bool // no frame, but the sign to close

	written chan struct{} // closed once it is, unless nil
}

// open shakes hands, by TLS if secure is not nil, and starts the connection's goroutines.
func open(ctx context.Context, tcp net.Conn, secure handshake) (*Conn, error) {
	c := &Conn{socket: &socket{Conn: tcp, kernel: newKernel(tcp)}, limit: maxGreeting, outbox: mailbox.New[letter](), stopped: make(chan struct{})}
	c.stream = c.socket
	if secure != nil {
		if err := secure(ctx, c); err != nil {
			_ = tcp.Close()
			return nil, err
		}
	}
	c.ctx, c.end = context.WithCancelCause(context.Background())
	watched := make(chan struct{})
	go func() {
		defer close(watched)
		c.Fail(c.watch())
	}()
	go func() {
		defer close(c.stopped)
		c.Fail(c.write())
		<-watched
	}()
	return c, nil
}

// Send queues a frame and returns at once. A connection that has ended drops it.
func (c *Conn) Send(f frame.Frame) { c.put(letter{Frame: f, sent: Clock()}) }

// SendAndWait is Send, but returns only once the kernel has the frame. It reports false if the connection has ended.
func (c *Conn) SendAndWait(f frame.Frame) bool {
	written := make(chan struct{})
	c.put(letter{Frame: f, sent: Clock(), written: written})
	select {
	case <-written:
	case <-c.ctx.Done():
	}
	return c.ctx.Err() == nil
}

func (c *Conn) put(l letter) {
	if err := c.outbox.Put(l, len(l.Body)); err != nil {
		l.Release()
		c.Fail(errSlowReader) // unless it has ended already
	}
}

// Read returns the next frame that is not a heartbeat. After an error the connection has ended.
func (c *Conn) Read() (frame.Frame, frame.Arrival, error) {
	c.away.Store(false)
	defer c.away.Store(true)
	for {
		f, arrival, err := c.decoder.Read(exactReader{c}, c.limit)
		if err != nil {
			c.Fail(err)
			return f, arrival, c.Err()
		}
		if f.Kind == frame.Control && f.Op == "" {
			c.keys.hear(f.Body)
			f.Release()
			continue
		}
		c.limit = frame.MaxFrame
		if pace := c.pace.Load(); pace != nil {
			pace.In.wait(c.ctx, arrival.Bytes, c.socket.touch)
		}
		return f, arrival, nil
	}
}

// An exactReader is read with io.ReadFull alone, so it can tell the socket how many bytes are due.
type exactReader struct{ *Conn }

func (r exactReader) Read(p []byte) (int, error) {
	const maxRecord = 16<<10 + 256 // of TLS, which may have read the start of one already
	if r.socket.due = len(p); r.stream != r.socket {
		r.socket.due -= maxRecord
	}
	return r.stream.Read(p)
}

// Done is closed when the connection has ended.
func (c *Conn) Done() <-chan struct{} { return c.ctx.Done() }

// Err says why the connection ended, in words that follow the peer's name. It is nil until then.
func (c *Conn) Err() error { return context.Cause(c.ctx) }

// Fail ends the connection at once. The first cause is kept.
func (c *Conn) Fail(cause error) {
	for _, gone := range []error{nil, io.EOF, io.ErrUnexpectedEOF, syscall.ECONNRESET, syscall.EPIPE} {
		if errors.Is(cause, gone) {
			cause = errClosed
		}
	}
	c.end(cause)
	c.outbox.Close()
	_ = c.socket.Close()
}

// Close ends the connection and waits for its goroutines.
func (c *Conn) Close() {
	c.Fail(nil)
	<-c.stopped
}

// Finish sends what is queued and then tells the peer that no more will come. The
// connection ends when the peer closes it in turn, or a second later. Closing at
// once could reset it, and lose the last words.
func (c *Conn) Finish() {
	_ = c.outbox.Put(letter{last: true}, 0)
	_ = c.socket.SetDeadline(time.Now().Add(time.Second))
}
