package cli

import (
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/dustin/go-humanize"
	"github.com/dustin/go-humanize/english"

	"github.com/tributary/tributary/internal/base/digits"
	"github.com/tributary/tributary/internal/base/printable"
	"github.com/tributary/tributary/internal/display/overview"
	"github.com/tributary/tributary/runtime"
)

// The closing table is for a glance; --report has everything.
const (
	maxLinkRows  = 10
	maxEventRows = 5
)

// writeLinks prints what a job's links carried, beside its plan.
func writeLinks(w io.Writer, r *runtime.Report) {
	scene := overview.OfReport(r)
	links := slices.DeleteFunc(scene.Links(), func(l *overview.Link) bool { return l.Copies == 0 && l.Up.Messages+l.Down.Messages == 0 })
	hidden := len(links) - maxLinkRows
	if hidden > 0 {
		links = slices.DeleteFunc(scene.Ranked(), func(l *overview.Link) bool { return l.Carried() == 0 })
		links = links[:min(len(links), maxLinkRows)]
	}
	switch {
	case len(links) == 0: // a single host
	case scene.HostsMatter:
		writeCopies(w, links, scene.Busiest())
	default:
		writeMessages(w, links, r.Rounds)
	}
	if hidden > 0 {
		fmt.Fprintf(w, "and %s, none busier\n", english.Plural(hidden, "more link", ""))
	}
	if slices.ContainsFunc(scene.Links(), func(l *overview.Link) bool { return l.Parent == "" && l.Copies == 0 && l.MeasuredCopies > 0 }) {
		fmt.Fprintln(w, "PLANNED leaves out the way to the coordinator and back, which adds at most one copy to a link.")
	}
	for _, e := range r.Events[max(0, len(r.Events)-maxEventRows):] {
		fmt.Fprintf(w, "after %.1f s: %s\n", e.Seconds, printable.Line(e.Text))
	}
	fmt.Fprintf(w, "%s, %s, %s in %.2f s.\n", english.Plural(r.Workers, "worker", ""),
		printable.Line(overview.Method(r)), english.Plural(r.Rounds, "round", ""), r.Seconds)
	writeVerdict(w, r, scene)
}

// writeMessages is the table for the paper's setting, which is about what goes toward the destination.
func writeMessages(w io.Writer, links []*overview.Link, rounds int) {
	table := newTable(w, "LINK", "GBIT/S", "MESSAGES/ROUND", "PLANNED", "BYTES", "CONGESTION", "")
	for _, l := range links {
		perRound := float64(l.Up.Messages) / float64(max(rounds, 1))
		table.row(l.Name, digits.Four(l.Rate), digits.Four(perRound), digits.Four(l.Copies), humanize.Bytes(uint64(l.Up.Bytes)),
			digits.Four(l.Measured()), remark(l))
	}
	table.flush()
}

// writeCopies is the table with hosts' links, on which either direction may be the fuller.
func writeCopies(w io.Writer, links []*overview.Link, busiest *overview.Link) {
	table := newTable(w, "LINK", "GBIT/S", "COPIES/ROUND", "PLANNED", "UP", "DOWN", "CONGESTION", "")
	for _, l := range links {
		rate, planned, congestion, remarks := overview.Unknown, "-", overview.Unknown, []string{remark(l)}
		if l.Rate > 0 {
			congestion = digits.Three(l.Measured())
		}
		if !l.Unrated {
			rate = digits.Four(l.Rate)
		}
		if l.Copies > 0 || !l.Host {
			planned = digits.Three(l.Copies)
		}
		if l.AsBusyAs(busiest) {
			remarks = append(remarks, "← busiest")
		}
		table.row(l.Label(), rate, digits.Three(l.MeasuredCopies), planned, humanize.Bytes(uint64(l.Up.Bytes)), humanize.Bytes(uint64(l.Down.Bytes)),
			congestion, strings.TrimSpace(strings.Join(remarks, " ")))
	}
	table.flush()
}

func remark(l *overview.Link) string {
	switch {
	case l.Kind == overview.Aggregator:
		return "aggregator"
	case l.Kind == overview.MergingSpare:
		return "spare on " + l.Parent + ", merges"
	case l.Kind == overview.MergingHost:
		return "on " + l.Parent + ", merges"
	case l.Host:
		return "on " + l.Parent
	}
	return l.Unavailable
}

// writeVerdict names the busiest link if it is a host's, and gives the gain over no aggregation.
func writeVerdict(w io.Writer, r *runtime.Report, scene *overview.Scene) {
	busiest := scene.Busiest()
	if busiest != nil && busiest.Host {
		fmt.Fprintf(w, "The busiest was the %s, with %s copies a round.\n", printable.Line(busiest.String()), digits.Three(busiest.MeasuredCopies))
	}
	if r.MeasuredCongestion == 0 {
		return
	}
	if l := scene.LeftOut(); l != nil {
		fmt.Fprintf(w, "Congestion leaves out hosts' links that have no host_rate. The %s carried %s copies a round.\n",
			printable.Line(l.String()), digits.Three(l.MeasuredCopies))
	}
	plain, inBytes := overview.Unaggregated(r), ""
	if gain := overview.GainInBytes(r); gain > 0 {
		inBytes = fmt.Sprintf(" in messages and %.1fx in bytes", gain)
	}
	fmt.Fprintf(w, "Congestion %s, against %s with no aggregation: a gain of %.1fx%s.\n",
		digits.Four(r.MeasuredCongestion), digits.Four(plain), plain/r.MeasuredCongestion, inBytes)
}
