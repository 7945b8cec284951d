package bridge

import (
	"context"
	"sync"
)

// A mark counts the bytes of a vector that are in place. It never falls.
type mark struct {
	mu    sync.Mutex
	bytes int64
	risen chan struct{} // if somebody waits: closed at the next rise
}

func (m *mark) raise(bytes int64) {
	m.mu.Lock()
	defer m.mu.Unlock()
	if bytes <= m.bytes {
		return
	}
	m.bytes = bytes
	if m.risen != nil {
		close(m.risen)
		m.risen = nil
	}
}

// await returns the count once it is at least bytes, or why ctx ended first.
func (m *mark) await(ctx context.Context, bytes int64) (int64, error) {
	for {
		m.mu.Lock()
		now := m.bytes
		if now < bytes && m.risen == nil {
			m.risen = make(chan struct{})
		}
		risen := m.risen
		m.mu.Unlock()
		if now >= bytes {
			return now, nil
		}
		select {
		case <-risen:
		case <-ctx.Done():
			return now, context.Cause(ctx)
		}
	}
}
