package cli

import (
	"cmp"
	"fmt"
	"io"
	"slices"

	"github.com/dustin/go-humanize"
	"github.com/dustin/go-humanize/english"

	"github.com/tributary/tributary/internal/base/digits"
	"github.com/tributary/tributary/internal/base/printable"
	"github.com/tributary/tributary/runtime"
)

// The closing table is for a glance; --report has everything.
const (
	maxLinkRows  = 10
	maxEventRows = 5
)

// writeLinks prints what a job's links carried toward the destination, beside its plan.
func writeLinks(w io.Writer, r *runtime.Report) {
	links := slices.DeleteFunc(slices.Clone(r.Links), func(l runtime.LinkReport) bool { return l.Messages == 0 && l.MeasuredMessages == 0 })
	hidden := len(links) - maxLinkRows
	if hidden > 0 {
		slices.SortStableFunc(links, func(a, b runtime.LinkReport) int {
			return cmp.Or(cmp.Compare(b.MeasuredCongestion, a.MeasuredCongestion), cmp.Compare(b.MeasuredBytes, a.MeasuredBytes))
		})
		links = links[:maxLinkRows]
	}
	table := newTable(w, "LINK", "GBIT/S", "MESSAGES/ROUND", "PLANNED", "BYTES", "CONGESTION", "")
	for _, l := range links {
		perRound := float64(l.MeasuredMessages) / float64(max(r.Rounds, 1))
		table.row(l.Switch, digits.Four(l.Rate), digits.Four(perRound), l.Messages, humanize.Bytes(uint64(l.MeasuredBytes)),
			digits.Four(l.MeasuredCongestion), remark(l))
	}
	table.flush()
	if hidden > 0 {
		fmt.Fprintf(w, "and %s, none busier\n", english.Plural(hidden, "more link", ""))
	}
	for _, e := range r.Events[max(0, len(r.Events)-maxEventRows):] {
		fmt.Fprintf(w, "after %.1f s: %s\n", e.Seconds, printable.Line(e.Text))
	}
	fmt.Fprintf(w, "%s, %s by %s, %s in %.2f s.\n", english.Plural(r.Workers, "worker", ""),
		english.Plural(len(r.Aggregators), "aggregator", ""), printable.Line(r.Strategy), english.Plural(r.Rounds, "round", ""), r.Seconds)
	if r.MeasuredCongestion > 0 {
		plain := unaggregated(r.Links)
		fmt.Fprintf(w, "Congestion %s, against %s with no aggregation: a gain of %.1fx.\n",
			digits.Four(r.MeasuredCongestion), digits.Four(plain), plain/r.MeasuredCongestion)
	}
}

func remark(l runtime.LinkReport) string {
	if l.Aggregator {
		return "aggregator"
	}
	return l.Unavailable
}

// unaggregated returns the congestion if every worker's message crossed every link above it.
func unaggregated(links []runtime.LinkReport) (congestion float64) {
	children := map[string][]runtime.LinkReport{}
	for _, l := range links {
		children[l.Parent] = append(children[l.Parent], l)
	}
	var below func(name string) int
	below = func(name string) (workers int) {
		for _, l := range children[name] {
			messages := l.Workers + below(l.Switch)
			congestion = max(congestion, float64(messages)/l.Rate)
			workers += messages
		}
		return workers
	}
	below("")
	return congestion
}
