package paramserver

import "context"

// A turn is some messages to the client. Turns are put in line under the server's
// lock and run outside it, so they keep their order, and no lock is held while the
// client takes them. Each has a caller waiting for it, which bounds their number.
type turn struct {
	writes       []func(send sender) error
	before, over chan struct{} // closed when the turn before it has run, and when it has
}

type sender func(message []byte) error

// follow puts t in line after last, which may be nil. It must then be run.
func (t *turn) follow(last *turn) {
	if t.over = make(chan struct{}); last != nil {
		t.before = last.over
	}
}

func (t *turn) add(message []byte) {
	t.writes = append(t.writes, func(send sender) error { return send(message) })
}

// addCheckpoint takes the state as it is now. Its vectors are written to again
// only in the round after the next step, which waits for all turns before it.
func (t *turn) addCheckpoint(state State) {
	t.writes = append(t.writes, func(send sender) error {
		_, err := state.WriteTo(pieceWriter(send))
		return err
	})
	t.add([]byte{sendCheckpoint})
}

// run waits for the turns before this one, which end with the job at the latest, and sends.
func (t *turn) run(ctx context.Context, send func(context.Context, []byte) error) error {
	defer close(t.over)
	if t.before != nil {
		<-t.before
	}
	for _, write := range t.writes {
		if err := write(func(message []byte) error { return send(ctx, message) }); err != nil {
			return err
		}
	}
	return nil
}

type pieceWriter sender

func (send pieceWriter) Write(p []byte) (int, error) {
	return len(p), send(append([]byte{sendState}, p...))
}
