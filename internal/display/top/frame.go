package top

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/dustin/go-humanize/english"

	"github.com/tributary/tributary/internal/base/digits"
	"github.com/tributary/tributary/internal/base/listing"
	"github.com/tributary/tributary/internal/base/printable"
	"github.com/tributary/tributary/internal/display/overview"
	"github.com/tributary/tributary/runtime"
)

// A line is one row of the screen. Its text is safe to print.
type line struct {
	text  string
	style style
}

func linef(s style, format string, args ...any) line {
	return line{printable.Line(fmt.Sprintf(format, args...)), s}
}

// A view is the part of a frame that a terminal shows. The zero view has everything.
type view struct {
	width, height int
	skip          int // links that are scrolled off the top
}

// frame returns the lines that fit in v, and keeps v.skip in range.
func frame(r reading, v *view) []line {
	scene := overview.Live(r.status)
	jobs, members, links := jobLines(r.status), memberLines(r.status.Members), linkLines(scene, v.width)
	if busiest := scene.Busiest(); busiest != nil && scene.HostsMatter {
		jobs = append(jobs, linef(hot, "busiest: %v, %s", busiest, busiest.Load()))
	}
	if v.height == 0 {
		return slices.Concat([]line{heading(r)}, jobs, members, links)
	}
	above := slices.Concat([]line{heading(r), {}}, atMost(v.height/3, jobs), atMost(v.height/6, members), []line{{}, links[0]})
	links = links[1:]
	room := min(len(links), max(1, v.height-len(above)-1))
	v.skip = max(0, min(v.skip, len(links)-room))
	help := linef(faint, "q quits")
	if room < len(links) {
		help = linef(faint, "links %d to %d of %d; arrows scroll, q quits", v.skip+1, v.skip+room, len(links))
	}
	lines := slices.Concat(above, links[v.skip:v.skip+room], []line{help})
	return lines[:min(len(lines), v.height)]
}

func atMost(n int, lines []line) []line {
	if n = max(n, 2); len(lines) <= n {
		return lines
	}
	return append(lines[:n-1], linef(faint, "and %d more lines", len(lines)-n+1))
}

func heading(r reading) line {
	clock := r.status.Time.Local().Format(time.TimeOnly)
	if r.err != nil {
		return linef(alarm, "No answer since %s, trying again: %v", clock, r.err)
	}
	return linef(strong, "%s  %s", clock, overview.Heading(r.status))
}

// memberLines names those that are dead or cannot be dialled.
func memberLines(members []runtime.MemberStatus) (lines []line) {
	var dialOut []string
	for _, m := range members {
		if words, alarming := overview.Condition(m); alarming {
			state, why, _ := strings.Cut(words, ": ")
			lines = append(lines, linef(alarm, "%s: %s %s: %s", state, m.Role, m.Name, why))
		} else if m.Alive && m.Unreachable != "" {
			dialOut = append(dialOut, m.Name)
		}
	}
	if len(dialOut) > 0 {
		lines = append(lines, linef(faint, "workers that dial out only: %s", listing.Phrase(dialOut)))
	}
	return lines
}

// jobLines describes the running jobs or, if there are none, the last one.
func jobLines(status *runtime.Status) (lines []line) {
	jobs := overview.Running(status)
	if len(jobs) == 0 {
		jobs = status.Jobs[max(0, len(status.Jobs)-1):]
	}
	for _, job := range jobs {
		lines = append(lines, describeJob(job)...)
	}
	return lines
}

func describeJob(job runtime.JobStatus) []line {
	title := fmt.Sprintf("job %d %s", job.ID, job.Name)
	if job.StartedBy != "" {
		title += " of " + job.StartedBy
	}
	switch job.State {
	case runtime.Cancelled:
		return []line{linef(faint, "%s: %s", title, overview.Ending(&job))}
	case runtime.Failed:
		return []line{linef(alarm, "%s: %s", title, overview.Ending(&job))}
	case runtime.Done:
		return []line{linef(faint, "%s: done, %s in %s", title, english.Plural(job.Rounds, "round", ""), overview.Duration(job.Seconds))}
	}
	var doing []string
	if len(job.Links) > 0 {
		doing = append(doing, progress(job))
	}
	if job.RoundSeconds > 0 {
		doing = append(doing, "round time "+overview.Duration(job.RoundSeconds))
	}
	if len(job.WaitingFor) > 0 {
		doing = append(doing, "waiting for "+strings.Join(job.WaitingFor, ", "))
	}
	plan := overview.Method(&job.Report)
	if job.Congestion > 0 || job.MeasuredCongestion > 0 {
		plan += fmt.Sprintf(", congestion %s (planned %s)", digits.Three(job.MeasuredCongestion), digits.Three(job.Congestion))
	}
	lines := []line{
		linef(style{}, "%s: %s", title, plan),
		linef(style{}, "  %s", strings.Join(doing, ", ")),
	}
	for _, event := range job.Events[max(0, len(job.Events)-1):] {
		lines = append(lines, linef(faint, "  after %s: %s", overview.Duration(event.Seconds), event.Text))
	}
	return lines
}

func progress(job runtime.JobStatus) string {
	if p := job.Progress; p.Total > 0 {
		return cmp.Or(p.Stage, "at") + " " + overview.Percent(float64(p.Done)/float64(p.Total))
	}
	return english.Plural(job.Rounds, "round", "") + " done"
}
