// Package overview works out from a cluster's status, or a job's report, what every view of it shows.
// The page, top, status, the closing table and the metrics therefore agree.
package overview

import (
	"fmt"
	"strings"

	"github.com/dustin/go-humanize/english"

	"github.com/tributary/tributary/cluster"
	"github.com/tributary/tributary/internal/base/listing"
	"github.com/tributary/tributary/placement"
	"github.com/tributary/tributary/runtime"
)

// Running returns the jobs that have not ended.
func Running(status *runtime.Status) []runtime.JobStatus {
	var jobs []runtime.JobStatus
	for _, job := range status.Jobs {
		if job.State == runtime.Running {
			jobs = append(jobs, job)
		}
	}
	return jobs
}

// The states of a member.
const (
	Alive = "alive"
	Left  = "left" // it said goodbye, as the workers of a training script do when it ends
	Dead  = "dead"
)

// State returns Alive, Left or Dead.
func State(m runtime.MemberStatus) string {
	switch {
	case m.Alive:
		return Alive
	case m.Left:
		return Left
	}
	return Dead
}

// Condition describes a member's state, and reports whether that is cause for alarm.
func Condition(m runtime.MemberStatus) (words string, alarming bool) {
	switch state := State(m); {
	case state == Dead:
		return Dead + ": " + m.Reason, true
	case state == Left || m.Unreachable == "":
		return state, false
	case m.Role == cluster.Worker:
		return Alive + ", dials out only", false
	}
	return "unreachable: " + m.Unreachable, true
}

// Census counts a cluster's switches and live members, in words. It does not speak of proxies unless there have been some.
func Census(status *runtime.Status) []string {
	alive, proxies := map[cluster.Role]int{}, false
	for _, m := range status.Members {
		if proxies = proxies || m.Role == cluster.Proxy; m.Alive {
			alive[m.Role]++
		}
	}
	words := []string{english.Plural(len(status.Switches), "switch", "switches")}
	if proxies {
		words = append(words, english.Plural(alive[cluster.Proxy], "proxy", "proxies"))
	}
	return append(words, english.Plural(alive[cluster.Worker], "worker", ""))
}

// Heading is the census and the numbers of jobs, in one line.
func Heading(status *runtime.Status) string {
	heading := strings.Join(append(Census(status), english.Plural(len(Running(status)), "job", "")+" running"), ", ")
	if ended := Outcomes(status); ended != "" {
		heading += " (" + ended + ")"
	}
	return heading
}

// Outcomes counts the jobs that have ended, such as "12 done, 1 cancelled". It is empty if none has.
func Outcomes(status *runtime.Status) string {
	var words []string
	add := func(n int64, state runtime.JobState) {
		if n > 0 {
			words = append(words, fmt.Sprint(n, " ", state))
		}
	}
	add(status.JobsEnded.Done, runtime.Done)
	add(status.JobsEnded.Failed, runtime.Failed)
	add(status.JobsEnded.Cancelled, runtime.Cancelled)
	return strings.Join(words, ", ")
}

// Striped reports whether a job's plan is one of stripes, and not a single tree.
func Striped(r *runtime.Report) bool { return r.Strategy == placement.SMCStripes }

// Mergers says who merges for a job, such as "2 aggregators" or "6 workers and 1 spare".
func Mergers(r *runtime.Report) string {
	if !Striped(r) {
		return english.Plural(len(r.Aggregators), "aggregator", "")
	}
	_, words := OfReport(r).Mergers()
	return words
}

// Mergers counts those who merge stripes, and says who they are.
func (s *Scene) Mergers() (n int, who string) {
	kinds := map[Kind]int{}
	for _, l := range s.Links() {
		kinds[l.Kind]++
	}
	var words []string
	add := func(kind Kind, one, many string) {
		if n += kinds[kind]; kinds[kind] > 0 {
			words = append(words, english.Plural(kinds[kind], one, many))
		}
	}
	add(MergingHost, "worker", "workers")
	add(MergingSpare, "spare", "spares")
	add(Aggregator, "proxy in path", "proxies in path")
	if len(words) == 0 {
		return 0, "nobody"
	}
	return n, listing.Join(words)
}

// Method says how a job merges, such as "2 aggregators by smc" or "smc-stripes merging on 8 workers".
func Method(r *runtime.Report) string {
	if len(r.Links) == 0 {
		return "no plan yet"
	}
	if Striped(r) {
		return r.Strategy + " merging on " + Mergers(r)
	}
	return Mergers(r) + " by " + r.Strategy
}

// Ending returns a job's state, and the reason if it has failed or been cancelled.
func Ending(job *runtime.JobStatus) string {
	state := string(job.State)
	if _, byWhom, ok := strings.Cut(job.Error, state); job.Error == "" || ok && job.State == runtime.Cancelled {
		return state + byWhom
	}
	return state + ": " + job.Error
}
