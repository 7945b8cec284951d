package cli

import (
	"context"
	"os"
	"os/signal"
	"slices"
	"sync"
	"syscall"
)

// hangups says what SIGHUP does. It stops the command, unless that has settings to read again.
type hangups struct {
	signals chan os.Signal

	mu      sync.Mutex
	reloads []func()
}

type hangupsKey struct{}

// untilSignal returns a context that ends when the user stops the command. A second signal ends the process at once.
func untilSignal() (context.Context, context.CancelFunc) {
	h := &hangups{signals: make(chan os.Signal, 1)}
	ctx, stop := signal.NotifyContext(context.WithValue(context.Background(), hangupsKey{}, h), os.Interrupt, syscall.SIGTERM)
	context.AfterFunc(ctx, stop)
	if !signal.Ignored(syscall.SIGHUP) { // as it is under nohup
		signal.Notify(h.signals, syscall.SIGHUP)
	}
	go func() {
		for range h.signals {
			if !h.reload() {
				signal.Stop(h.signals)
				stop()
			}
		}
	}()
	return ctx, stop
}

// reload reports false if there is nothing to read again.
func (h *hangups) reload() bool {
	h.mu.Lock()
	reloads := slices.Clone(h.reloads)
	h.mu.Unlock()
	for _, reload := range reloads {
		reload()
	}
	return len(reloads) > 0
}

// onHangup has SIGHUP call reload, after any that were given before, and no longer stop the command.
func onHangup(ctx context.Context, reload func()) {
	if h, ok := ctx.Value(hangupsKey{}).(*hangups); ok {
		h.mu.Lock()
		defer h.mu.Unlock()
		h.reloads = append(h.reloads, reload)
		signal.Notify(h.signals, syscall.SIGHUP)
	}
}
