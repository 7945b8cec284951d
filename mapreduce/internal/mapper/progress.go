package mapper

import (
	"context"
	"maps"
	"sync"
	"time"

	"github.com/tributary/tributary/mapreduce/internal/protocol"
)

const progressInterval = 300 * time.Millisecond

// A meter holds how far the running splits have been read.
type meter struct {
	mu   sync.Mutex
	read map[int]int64
}

func (m *meter) add(split int, n int64) {
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.read == nil {
		m.read = map[int]int64{}
	}
	m.read[split] += n
}

func (m *meter) forget(split int) {
	m.mu.Lock()
	defer m.mu.Unlock()
	delete(m.read, split)
}

func (m *meter) reading() map[int]int64 {
	m.mu.Lock()
	defer m.mu.Unlock()
	return maps.Clone(m.read)
}

// reportProgress says nothing while nothing moves, which is how the destination knows a stuck worker.
func (w *worker) reportProgress(ctx context.Context) {
	var last map[int]int64
	for ticks := time.Tick(progressInterval); ; {
		select {
		case <-ctx.Done():
			return
		case <-ticks:
		}
		if read := w.meter.reading(); len(read) > 0 && !maps.Equal(read, last) {
			last = read
			_, _ = w.ask(ctx, protocol.Question{Step: protocol.Advance, Read: read}) // the threads meet the same error
		}
	}
}
