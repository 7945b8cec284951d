// Package logqueue keeps a log that blocks, as a full pipe or a stopped terminal does, from blocking its writers.
package logqueue

import (
	"context"
	"log/slog"
	"sync"
	"sync/atomic"
	"time"
)

const (
	// Past this many waiting records, further ones are dropped and counted.
	capacity = 4096
	// flushTime is how long closing waits for the log to take what is left.
	flushTime = time.Second
)

// New returns a logger that passes its records to log from a goroutine, and the function that
// ends it. A nil log discards them.
func New(log *slog.Logger) (queued *slog.Logger, stop func()) {
	if log == nil {
		return slog.New(slog.DiscardHandler), func() {}
	}
	q := &queue{records: make(chan record, capacity)}
	stopping, stopped := make(chan struct{}), make(chan struct{})
	go func() {
		defer close(stopped)
		q.write(log, stopping)
	}()
	return slog.New(handler{log.Handler(), q}), sync.OnceFunc(func() {
		close(stopping)
		select {
		case <-stopped:
		case <-time.After(flushTime):
		}
	})
}

type queue struct {
	records chan record
	dropped atomic.Int64
}

type record struct {
	slog.Record
	to slog.Handler
}

func (q *queue) write(log *slog.Logger, stopping <-chan struct{}) {
	for {
		select {
		case r := <-q.records:
			_ = r.to.Handle(context.Background(), r.Record) // a log has nowhere to complain to
		case <-stopping:
			if len(q.records) == 0 {
				return
			}
		}
		if len(q.records) == 0 && q.dropped.Load() > 0 {
			log.Warn("the log was blocked", "dropped", q.dropped.Swap(0))
		}
	}
}

type handler struct {
	slog.Handler
	queue *queue
}

func (h handler) Handle(_ context.Context, r slog.Record) error {
	select {
	case h.queue.records <- record{r.Clone(), h.Handler}:
	default:
		h.queue.dropped.Add(1)
	}
	return nil
}

func (h handler) WithAttrs(attrs []slog.Attr) slog.Handler {
	return handler{h.Handler.WithAttrs(attrs), h.queue}
}

func (h handler) WithGroup(name string) slog.Handler {
	return handler{h.Handler.WithGroup(name), h.queue}
}
