package link

import (
	"net"

	"github.com/tributary/tributary/runtime/internal/frame"
)

// batchSize is about the most bytes that go to the kernel in one call.
const batchSize = 256 << 10

// A writer puts queued frames on the wire, as many in one call as are waiting.
type writer struct {
	*Conn
	encoder frame.Encoder
	pieces  [][]byte // headers and bodies
}

func (c *Conn) write() error {
	w := writer{Conn: c}
	for {
		select {
		case <-c.ctx.Done():
			return nil
		case <-c.outbox.Ready():
		}
		for letters := c.outbox.Take(); len(letters) > 0; {
			if letters[0].last {
				return w.finish()
			}
			n, err := w.batch(letters)
			if err != nil {
				return err
			}
			letters = letters[n:]
		}
	}
}

// batch writes and releases the first n letters.
func (w *writer) batch(letters []letter) (n int, err error) {
	pace := w.pace.Load()
	w.encoder.Reset()
	w.pieces = w.pieces[:0]
	size := 0
	for n < len(letters) && !letters[n].last && size < batchSize && (pace == nil || n == 0) {
		l := &letters[n]
		header := w.encoder.Header(&l.Frame, l.sent)
		w.pieces = append(w.pieces, header, l.Body)
		size += len(header) + len(l.Body)
		if l.Kind != frame.Control || l.Op != "" {
			w.spoke.Store(true)
		}
		n++
	}
	if pace != nil {
		pace.Out.wait(w.ctx, size, w.beat)
	}
	err = w.flush()
	for i := range n {
		if letters[i].Release(); letters[i].written != nil {
			close(letters[i].written)
		}
	}
	return n, err
}

func (w *writer) flush() error {
	if w.stream == w.socket {
		return w.socket.kernel.write(w.pieces)
	}
	w.socket.cork()
	for _, piece := range w.pieces {
		if _, err := w.stream.Write(piece); err != nil {
			return err
		}
	}
	return w.socket.uncork()
}

// beat writes a heartbeat ahead of a frame that pacing holds back.
func (w *writer) beat() {
	var encoder frame.Encoder
	encoder.Reset()
	_, _ = w.stream.Write(encoder.Header(&frame.Frame{}, Clock())) // the frame's own write will fail too
}

func (w *writer) finish() error {
	if tcp, ok := w.socket.Conn.(*net.TCPConn); ok {
		_ = tcp.CloseWrite()
	}
	<-w.ctx.Done()
	return nil
}
