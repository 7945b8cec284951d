// Package top shows a cluster's jobs and links in a terminal, the most congested link first.
package top

import (
	"context"
	"io"
	"strings"
	"time"

	"github.com/tributary/tributary/runtime"
)

// patience is how long the coordinator may take to answer.
const patience = 5 * time.Second

// Options say what to show, and for how long.
type Options struct {
	Status   func(context.Context) (*runtime.Status, error)
	Interval time.Duration
	Count    int // of updates, or 0 to go on until the context ends
}

// A reading is the latest status that arrived, and why there is no newer one.
type reading struct {
	status *runtime.Status
	err    error
}

// Print writes every update in full, as plain lines.
func Print(ctx context.Context, w io.Writer, opts Options) error {
	separator := ""
	return opts.poll(ctx, func(r reading) error {
		lines := []line{heading(r)}
		if r.err == nil {
			lines = frame(r, &view{})
		}
		var text strings.Builder
		text.WriteString(separator)
		for _, l := range lines {
			text.WriteString(l.text + "\n")
		}
		separator = "\n"
		_, err := io.WriteString(w, text.String())
		return err
	})
}

// poll calls show after each request. Only the first must succeed: that catches
// a wrong address or key, and outlasts a restart of the coordinator.
func (o Options) poll(ctx context.Context, show func(reading) error) error {
	tick := time.NewTicker(o.Interval)
	defer tick.Stop()
	var latest reading
	for n := 1; ; n++ {
		request, cancel := context.WithTimeout(ctx, patience)
		status, err := o.Status(request)
		cancel()
		switch {
		case ctx.Err() != nil:
			return nil
		case err == nil:
			latest.status = status
		case latest.status == nil:
			return err
		}
		latest.err = err
		if err := show(latest); err != nil || n == o.Count {
			return err
		}
		select {
		case <-ctx.Done():
			return nil
		case <-tick.C:
		}
	}
}
