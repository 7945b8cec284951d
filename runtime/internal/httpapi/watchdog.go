package httpapi

import (
	"cmp"
	"context"
	"io"
	"sync/atomic"
	"time"
)

// A watchdog ends a request whose answer is awaited in vain. It is also that answer's body.
type watchdog struct {
	ctx    context.Context
	cancel context.CancelCauseFunc
	done   chan struct{}
	body   io.ReadCloser
	waited atomic.Int64 // in steps, from 1; 0 while nothing is awaited
}

func newWatchdog(ctx context.Context) *watchdog {
	w := &watchdog{done: make(chan struct{})}
	w.ctx, w.cancel = context.WithCancelCause(ctx)
	go func() {
		defer close(w.done)
		for {
			select {
			case <-w.ctx.Done():
				return
			case <-time.After(step):
			}
			if n := w.waited.Load(); n > 0 && w.waited.CompareAndSwap(n, n+1) && n >= int64(patience/step) {
				w.cancel(errSilent)
			}
		}
	}()
	return w
}

func (w *watchdog) await(awaiting bool) {
	if awaiting {
		w.waited.Store(1)
	} else {
		w.waited.Store(0)
	}
}

func (w *watchdog) Read(p []byte) (int, error) {
	w.await(true)
	defer w.await(false)
	n, err := w.body.Read(p)
	if err != nil {
		err = cmp.Or(context.Cause(w.ctx), err)
	}
	return n, err
}

func (w *watchdog) Close() error {
	w.cancel(nil)
	<-w.done
	if w.body == nil {
		return nil
	}
	return w.body.Close()
}
