// Package overview works out from a cluster's status what both top and the metrics show.
package overview

import "github.com/tributary/tributary/runtime"

// A Link is a switch's link with its congestion, summed over the jobs that are running.
type Link struct {
	runtime.SwitchStatus
	Planned, Measured float64
}

// Links returns every link, in topology order.
func Links(status *runtime.Status) []Link {
	links := make([]Link, len(status.Switches))
	byName := make(map[string]*Link, len(links))
	for i, s := range status.Switches {
		links[i].SwitchStatus = s
		byName[s.Name] = &links[i]
	}
	for _, job := range Running(status) {
		for _, part := range job.Links {
			if link := byName[part.Switch]; link != nil {
				link.Planned += part.Congestion
				link.Measured += part.MeasuredCongestion
			}
		}
	}
	return links
}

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
