package cli

import (
	"fmt"
	"io"
	"math"
	"os"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/dustin/go-humanize"
	"github.com/spf13/cobra"
	"github.com/vbauerster/mpb/v8"
	"github.com/vbauerster/mpb/v8/decor"

	"github.com/tributary/tributary/internal/base/digits"
	"github.com/tributary/tributary/internal/base/printable"
	"github.com/tributary/tributary/runtime"
)

// progressDelay keeps the bar away from short jobs, and from between lines of output.
const progressDelay = 300 * time.Millisecond

// A progressBar shows on a terminal how far a job is, and leaves no trace.
type progressBar struct {
	tty   *os.File
	stage atomic.Pointer[stage]

	mu      sync.Mutex
	due     *time.Timer   // nil unless a job is running
	drawing *mpb.Progress // nil while the bar is hidden
	bar     *mpb.Bar
}

// A stage is a job's progress, with what it takes to work out a rate.
type stage struct {
	runtime.Progress
	since time.Time
	from  int64
}

// newProgressBar returns nil unless standard error is a terminal. From then on,
// the bar steps aside for whatever cmd prints.
func newProgressBar(cmd *cobra.Command) *progressBar {
	tty := terminal(cmd.ErrOrStderr())
	if tty == nil || os.Getenv("TERM") == "dumb" {
		return nil
	}
	p := &progressBar{tty: tty}
	cmd.SetErr(aboveBar{cmd.ErrOrStderr(), p})
	// What goes into a pipe may well come out on the same terminal.
	if info, err := os.Stdout.Stat(); err == nil && !info.Mode().IsRegular() {
		cmd.SetOut(aboveBar{cmd.OutOrStdout(), p})
	}
	return p
}

func (p *progressBar) start() {
	p.update(runtime.Progress{Stage: "starting"})
	p.mu.Lock()
	defer p.mu.Unlock()
	p.due = time.AfterFunc(progressDelay, p.show)
}

// tee returns a callback that feeds the bar, and then next if there is one.
func (p *progressBar) tee(next func(runtime.Progress)) func(runtime.Progress) {
	return func(now runtime.Progress) {
		if p.update(now); next != nil {
			next(now)
		}
	}
}

func (p *progressBar) update(now runtime.Progress) {
	next := stage{now, time.Now(), now.Done}
	if last := p.stage.Load(); last != nil && last.Unit == now.Unit && last.Done <= now.Done && (last.Stage == now.Stage || last.Total == now.Total) {
		next.since, next.from = last.since, last.from
	}
	p.stage.Store(&next)
}

func (p *progressBar) stop() {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.due.Stop()
	p.due = nil
	p.hide()
}

func (p *progressBar) show() {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.due == nil || p.drawing != nil {
		return
	}
	style := mpb.BarStyle().Build()
	fill := mpb.BarFillerFunc(func(w io.Writer, s decor.Statistics) error {
		now := p.stage.Load()
		if s.Current, s.Total = now.Done, now.Total; s.Total <= 0 {
			return nil
		}
		return style.Fill(w, s)
	})
	p.drawing = mpb.New(mpb.WithOutput(p.tty), mpb.WithWidth(28))
	p.bar, _ = p.drawing.Add(0, fill, // fails only after Shutdown
		mpb.PrependDecorators(decor.Any(func(decor.Statistics) string { return printable.Line(p.stage.Load().Stage) })),
		mpb.AppendDecorators(decor.Any(func(decor.Statistics) string { return p.stage.Load().figures(time.Now()) })))
}

// hide needs the lock.
func (p *progressBar) hide() {
	if p.drawing != nil {
		p.bar.Abort(true)
		p.drawing.Wait()
		p.drawing = nil
	}
}

// figures says how much is done, at what rate, and how long the rest will take.
func (s *stage) figures(now time.Time) string {
	if s.Done == 0 && s.Total == 0 {
		return ""
	}
	rate := float64(s.Done-s.from) / now.Sub(s.since).Seconds()
	done, total, speed, unit := humanize.Comma(s.Done), humanize.Comma(s.Total), digits.Four(rate), " "+printable.Line(s.Unit)
	if s.Unit == "bytes" {
		done, total, speed, unit = humanize.Bytes(uint64(s.Done)), humanize.Bytes(uint64(s.Total)), humanize.Bytes(uint64(rate)), ""
	}
	var b strings.Builder
	b.WriteString(done)
	if s.Total > 0 {
		b.WriteString(" of " + total)
	}
	b.WriteString(unit)
	if rate > 0 {
		fmt.Fprintf(&b, ", %s/s", speed)
		if s.Total > s.Done {
			fmt.Fprintf(&b, ", %v left", time.Duration(math.Ceil(float64(s.Total-s.Done)/rate))*time.Second)
		}
	}
	return b.String()
}

// aboveBar writes to the terminal that a progress bar is on.
type aboveBar struct {
	io.Writer
	bar *progressBar
}

func (w aboveBar) Write(text []byte) (int, error) {
	w.bar.mu.Lock()
	defer w.bar.mu.Unlock()
	w.bar.hide()
	if w.bar.due != nil {
		w.bar.due.Reset(progressDelay)
	}
	return w.Writer.Write(text)
}
