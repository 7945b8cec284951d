package web

import (
	"math"
	"slices"
	"time"

	"github.com/tributary/tributary/cluster"
	"github.com/tributary/tributary/internal/base/digits"
	"github.com/tributary/tributary/internal/display/overview"
	"github.com/tributary/tributary/runtime"
)

// How much of each list a view has, unless all of it is asked for.
const (
	firstRows    = 10 // of the table of links
	firstMembers = 8
	latestEnded  = 3 // jobs
	latestEvents = 3 // of a running job
	drawnHosts   = 96
)

// A query is what the page is showing.
type query struct {
	job  int      // to show alone, or 0
	link string   // the key of the chosen one
	all  []string // the lists that it shows in full: "links", "jobs" or "members"
}

// A view is all that the page needs, and little more, since it asks twice a second. assets/types.js mirrors it.
type view struct {
	Time     time.Time `json:"time"`
	Census   []string  `json:"census"`
	Budget   int       `json:"budget"` // the largest k that means anything
	Scene    scene     `json:"scene"`
	Job      int       `json:"job"` // that the scene is of, or 0 for all that run
	Jobs     []job     `json:"jobs"`
	JobCount int       `json:"job_count"`
	Outcomes string    `json:"outcomes"`
	Members  members   `json:"members"`
}

type scene struct {
	// Links has every switch's. It has every host's if those are drawn, and otherwise those that stand out.
	Links       []link   `json:"links"`
	LinkCount   int      `json:"link_count"`
	Rows        []string `json:"rows"` // the keys of the table's links, in order
	Busiest     string   `json:"busiest"`
	HostsMatter bool     `json:"hosts_matter"`
	DrawHosts   bool     `json:"draw_hosts"`
	Planned     float64  `json:"planned"`
	Measured    float64  `json:"measured"`
	Mergers     int      `json:"mergers"`
	MergerWords string   `json:"merger_words"`
}

type link struct {
	overview.Link
	Crowded string  `json:"crowded,omitempty"`
	Carried float64 `json:"carried,omitempty"`
	Scale   float64 `json:"scale,omitempty"` // the rate that shares are of, if there is one
	// Flow is our throughput up and down, the share of the time backed up, and then anybody's throughput if that is known.
	Flow []float64 `json:"flow"`
	// Only links in the table, and the chosen one, have these.
	Up   *runtime.Traffic `json:"up,omitempty"`
	Down *runtime.Traffic `json:"down,omitempty"`
}

// A job is without its links and hosts.
type job struct {
	runtime.JobStatus
	Mergers string `json:"mergers,omitempty"` // under stripes
	Limited bool   `json:"limited"`           // whether it has a budget
	Planned bool   `json:"planned"`           // whether it has a plan yet
}

type members struct {
	Counts map[string]int `json:"counts"` // by badge, with "" for those that need none
	Listed []member       `json:"listed"`
}

type member struct {
	runtime.MemberStatus
	Badge string `json:"badge"`
}

func viewOf(status *runtime.Status, q query) view {
	v := view{
		Time: status.Time, Census: overview.Census(status), JobCount: len(status.Jobs), Outcomes: overview.Outcomes(status),
		Jobs: listJobs(status.Jobs, q), Members: listMembers(status.Members, slices.Contains(q.all, "members")),
	}
	for _, m := range status.Members {
		if m.Alive && m.Role == cluster.Proxy {
			v.Budget++
		}
	}
	if i := slices.IndexFunc(status.Jobs, func(j runtime.JobStatus) bool { return j.ID == q.job }); i >= 0 {
		v.Job, v.Scene = q.job, sceneOf(overview.OfJob(&status.Jobs[i], status), q)
	} else {
		v.Scene = sceneOf(overview.Live(status), q)
	}
	return v
}

func sceneOf(from *overview.Scene, q query) scene {
	links, rows, busiest := from.Links(), from.Ranked(), from.Busiest()
	s := scene{
		Links: []link{}, LinkCount: len(links), Rows: []string{},
		HostsMatter: from.HostsMatter, DrawHosts: from.HostsMatter && len(from.Hosts) <= drawnHosts,
	}
	s.Mergers, s.MergerWords = from.Mergers()
	if busiest != nil {
		s.Busiest = busiest.Key()
	}
	all, inTable := slices.Contains(q.all, "links"), map[*overview.Link]bool{}
	for i, l := range rows {
		if all || i < firstRows || l == busiest {
			s.Rows, inTable[l] = append(s.Rows, l.Key()), true
		}
	}
	for _, l := range links {
		s.Planned, s.Measured = max(s.Planned, l.Planned()), max(s.Measured, l.Measured())
		if detailed := inTable[l] || l.Key() == q.link; detailed || !l.Host || s.DrawHosts {
			s.Links = append(s.Links, linkOf(l, detailed))
		}
	}
	return s
}

func linkOf(from *overview.Link, detailed bool) link {
	short := func(x float64) float64 { return digits.Round(x, 4) }
	l := link{Link: *from, Crowded: from.Crowded(), Scale: from.Scale(), Carried: short(from.Carried())}
	l.Members = from.Others()
	l.Copies, l.MeasuredCopies = short(l.Copies), short(l.MeasuredCopies)
	l.Flow = []float64{short(from.Up.Throughput), short(from.Down.Throughput), math.Round(100*from.BackedUp()) / 100}
	if from.Up.AllBytes+from.Down.AllBytes > 0 {
		l.Flow = append(l.Flow, short(from.Up.AllThroughput), short(from.Down.AllThroughput))
	}
	if detailed {
		l.Up, l.Down = &from.Up, &from.Down
	}
	return l
}

// listJobs puts running jobs first, and then the newest.
func listJobs(jobs []runtime.JobStatus, q query) []job {
	running, ended := []job{}, []job{}
	for _, from := range slices.Backward(jobs) {
		chosen := from.ID == q.job
		switch {
		case from.State == runtime.Running:
			if !chosen {
				from.Events = from.Events[max(0, len(from.Events)-latestEvents):]
			}
			running = append(running, jobOf(from))
		case chosen:
			ended = append(ended, jobOf(from))
		case len(ended) < latestEnded || slices.Contains(q.all, "jobs"):
			from.Events = nil
			ended = append(ended, jobOf(from))
		}
	}
	return append(running, ended...)
}

func jobOf(from runtime.JobStatus) job {
	j := job{JobStatus: from, Limited: from.K < len(from.Links), Planned: len(from.Links) > 0}
	if j.Planned && overview.Striped(&from.Report) {
		j.Mergers = overview.Mergers(&from.Report)
	}
	j.Links, j.Hosts = nil, nil
	return j
}

// badges are in the order in which members are listed.
var badges = []string{"dead", "unreachable", "gone", "dials out only", ""}

// listMembers lists those that are in trouble or gone, and on request the others too.
func listMembers(from []runtime.MemberStatus, all bool) members {
	list := members{Counts: map[string]int{}, Listed: []member{}}
	for _, m := range from {
		badge := ""
		switch _, alarming := overview.Condition(m); {
		case alarming && m.Alive:
			badge = "unreachable"
		case alarming:
			badge = "dead"
		case !m.Alive:
			badge = "gone"
		case m.Unreachable != "":
			badge = "dials out only"
		}
		if list.Counts[badge]++; all || badge != "" {
			list.Listed = append(list.Listed, member{m, badge})
		}
	}
	slices.SortStableFunc(list.Listed, func(a, b member) int { return slices.Index(badges, a.Badge) - slices.Index(badges, b.Badge) })
	if !all {
		list.Listed = list.Listed[:min(len(list.Listed), firstMembers)]
	}
	return list
}
