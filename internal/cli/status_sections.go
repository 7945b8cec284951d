package cli

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/dustin/go-humanize/english"

	"github.com/tributary/tributary/internal/base/digits"
	"github.com/tributary/tributary/internal/base/listing"
	"github.com/tributary/tributary/internal/display/overview"
	"github.com/tributary/tributary/runtime"
)

// jobSection puts those that run first, and then the latest.
func jobSection(jobs []runtime.JobStatus) *section {
	jobs = slices.Clone(jobs)
	ended := map[bool]int{true: 1}
	slices.SortFunc(jobs, func(a, b runtime.JobStatus) int {
		return cmp.Or(ended[a.State != runtime.Running]-ended[b.State != runtime.Running], b.ID-a.ID)
	})
	s := &section{headings: []string{"JOB", "NAME", "STARTED BY", "WORKERS", "MERGING ON", "ROUNDS", "SECONDS", "STATE"}}
	for i, j := range jobs {
		mergers := "-"
		if len(j.Links) > 0 {
			mergers = overview.Mergers(&j.Report)
		}
		s.urgent = append(s.urgent, i)
		s.rows = append(s.rows, []string{
			strconv.Itoa(j.ID), j.Name, j.StartedBy, strconv.Itoa(j.Workers), mergers, strconv.Itoa(j.Rounds), fmt.Sprintf("%.1f", j.Seconds), jobState(&j),
		})
	}
	s.without = func(n int) string {
		if len(jobs) == 0 {
			return "No jobs yet."
		}
		return "and " + english.Plural(len(jobs)-n, "more job", "")
	}
	return s
}

func jobState(j *runtime.JobStatus) string {
	state := overview.Ending(j)
	if p := j.Progress; j.State == runtime.Running && p.Total > 0 && len(j.Links) > 0 {
		state += fmt.Sprintf(", %s %d%%", p.Stage, 100*p.Done/p.Total)
	}
	if len(j.WaitingFor) > 0 {
		state += ", waiting for " + strings.Join(j.WaitingFor, ", ")
	}
	return state
}

func memberSection(members []runtime.MemberStatus) *section {
	s := &section{headings: []string{"MEMBER", "ROLE", "SWITCH", "ADDRESS", "STATE"}}
	var left, dialOut int
	for i, m := range members {
		state, alarming := overview.Condition(m)
		s.rows = append(s.rows, []string{m.Name, string(m.Role), cmp.Or(m.Switch, "-"), strings.TrimSuffix(m.Addr, ":0"), state})
		switch {
		case alarming:
			s.urgent = append(s.urgent, i)
		case !m.Alive:
			left++
		case m.Unreachable != "":
			dialOut++
		}
	}
	s.without = func(n int) string {
		text := english.Plural(len(members), "member", "") + ": "
		if n > 0 {
			text = fmt.Sprintf("and %d more: ", len(members)-n)
		}
		text += fmt.Sprint(len(members)-len(s.urgent)-left, " alive")
		for _, part := range []struct {
			n     int
			words string
		}{{dialOut, " (%d dialling out only)"}, {left, ", %d left"}, {len(s.urgent) - n, ", %d dead or unreachable"}} {
			if part.n > 0 {
				text += fmt.Sprintf(part.words, part.n)
			}
		}
		return text
	}
	return s
}

func switchSection(switches []runtime.SwitchStatus, scene *overview.Scene) *section {
	s := linkSection(scene, scene.Switches, "switch", "switches")
	s.headings = append([]string{"SWITCH", "PARENT", "GBIT/S", "PROXY", "WORKERS", "CAPACITY", "HELD BY"}, linkHeadings...)
	proxies := slices.ContainsFunc(scene.Switches, func(l *overview.Link) bool { return l.Kind != overview.Plain }) ||
		slices.ContainsFunc(switches, func(sw runtime.SwitchStatus) bool { return sw.Proxy })
	for i, sw := range switches {
		var proxy, capacity string
		if proxies {
			proxy, capacity = map[bool]string{true: "alive", false: "none"}[sw.Proxy], "no limit"
		}
		if sw.Capacity != nil && proxies {
			capacity = fmt.Sprintf("%d of %d held", len(sw.HeldBy), *sw.Capacity)
		}
		holders := make([]string, len(sw.HeldBy))
		for i, id := range sw.HeldBy {
			holders[i] = "job " + strconv.Itoa(id)
		}
		l := scene.Switches[i]
		row := []string{sw.Name, cmp.Or(sw.Parent, "-"), rateCell(l), proxy, strconv.Itoa(sw.Workers), capacity, strings.Join(holders, ", ")}
		s.rows = append(s.rows, append(row, linkCells(l)...))
	}
	return s
}

func hostSection(scene *overview.Scene) *section {
	s := linkSection(scene, scene.Hosts, "host", "hosts")
	s.headings = append([]string{"HOST", "SWITCH", "GBIT/S", "MEMBERS"}, linkHeadings...)
	for _, l := range scene.Hosts {
		s.rows = append(s.rows, append([]string{l.Name, l.Parent, rateCell(l), listing.Phrase(l.Others())}, linkCells(l)...))
	}
	return s
}

// linkSection returns one without rows, for which those links are urgent that are in trouble or carry something.
func linkSection(scene *overview.Scene, links []*overview.Link, one, many string) *section {
	s, row, troubled := &section{}, map[*overview.Link]int{}, 0
	for i, l := range links {
		if row[l] = i; l.Troubled() {
			troubled++
		}
	}
	for _, l := range scene.Ranked() {
		if i, ok := row[l]; ok && (l.Troubled() || l.Carried() > 0) {
			s.urgent = append(s.urgent, i)
		}
	}
	s.without = func(n int) string {
		if n == 0 {
			return english.Plural(len(links), one, many) + ", with no job on their links"
		}
		text := "and " + english.Plural(len(links)-n, "more "+one, "more "+many)
		if troubled > n {
			text += fmt.Sprintf(", %d of them slow or crowded", troubled-n)
		}
		return text
	}
	return s
}

func rateCell(l *overview.Link) string {
	switch {
	case l.Unrated:
		return overview.Unknown
	case l.SlowRate > 0:
		return digits.Four(l.Rate) + " (now " + digits.Four(l.SlowRate) + ")"
	}
	return digits.Four(l.Rate)
}

var linkHeadings = []string{"CONGESTION", "USE", "OURS", "ALL", "QUEUE", "GAVE", ""}

func linkCells(l *overview.Link) []string {
	var congestion, use, ours, all, crowded string
	if l.Congestion() > 0 {
		congestion = digits.Three(l.Congestion())
	}
	if l.Scale() > 0 && l.Throughput() > 0 {
		use = l.Use()
	}
	if l.Up.AllBytes+l.Down.AllBytes > 0 {
		all = overview.Bits(l.AllThroughput() * 8)
	}
	if all != "" || use == "" && l.Throughput() > 0 {
		ours = overview.Bits(l.Throughput() * 8)
	}
	if way := l.Crowded(); way != "" {
		crowded = "crowded " + way
	}
	return []string{congestion, use, ours, all, l.Queue(), l.Gave(), crowded}
}
