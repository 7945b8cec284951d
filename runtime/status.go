package runtime

import (
	"time"

	"github.com/tributary/tributary/cluster"
	"github.com/tributary/tributary/placement"
)

// Status is a cluster at one moment. Its figures are less than a second old.
type Status struct {
	Time     time.Time      `json:"time"`
	Members  []MemberStatus `json:"members"`  // the coordinator, proxies, then workers; the dead stay for ten minutes
	Switches []SwitchStatus `json:"switches"` // in topology order
	Jobs     []JobStatus    `json:"jobs"`     // those that run and the last few that ended, by ID
	Hosts    []HostStatus   `json:"hosts"`    // those of live members, by switch

	JobsEnded JobCounts `json:"jobs_ended"` // all since the coordinator started, though Jobs has only the last few
}

// JobCounts counts jobs by how they ended.
type JobCounts struct {
	Done      int64 `json:"done"`
	Failed    int64 `json:"failed"`
	Cancelled int64 `json:"cancelled"`
}

// MemberStatus describes a coordinator, proxy or worker.
type MemberStatus struct {
	Name   string       `json:"name"`
	Role   cluster.Role `json:"role"`
	Switch string       `json:"switch,omitempty"`
	Addr   string       `json:"addr"`
	Alive  bool         `json:"alive"`
	Left   bool         `json:"left,omitempty"`   // whether it said goodbye, and so did not die
	Reason string       `json:"reason,omitempty"` // why it is not alive
	// Unreachable says why a live member cannot be dialled. It then merges for nobody.
	Unreachable string `json:"unreachable,omitempty"`
}

// SwitchStatus describes a switch, and its link over all jobs since the coordinator started.
type SwitchStatus struct {
	Name     string  `json:"name"`
	Parent   string  `json:"parent"`
	Rate     float64 `json:"rate"`                // as declared, in Gbit/s
	SlowRate float64 `json:"slow_rate,omitempty"` // as measured, while either direction is well below Rate
	Proxy    bool    `json:"proxy"`               // whether it has a live one that can be dialled
	Workers  int     `json:"workers"`             // live, on the switch itself
	Capacity *int    `json:"capacity"`            // nil if it has no limit
	HeldBy   []int   `json:"held_by"`             // the jobs that it merges for
	Up       Traffic `json:"up"`                  // toward the destination
	Down     Traffic `json:"down"`

	RateAssumed bool `json:"rate_assumed,omitempty"` // Rate reads 1 only because nobody gave one
}

// HostStatus describes a host, and its link to its switch. Members with one machine and one
// address share a host. On loopback each stands for a host of its own.
type HostStatus struct {
	Name     string   `json:"name"` // its address or, on loopback, its member's name
	Address  string   `json:"address"`
	Switch   string   `json:"switch"`
	Members  []string `json:"members"`
	Rate     float64  `json:"rate,omitempty"`      // as declared, in Gbit/s; 0 if it is unknown
	SlowRate float64  `json:"slow_rate,omitempty"` // as measured, while either direction is well below Rate
	Up       Traffic  `json:"up"`                  // toward the switch
	Down     Traffic  `json:"down"`
}

// Traffic is one direction of a physical link, as counted by the members whose frames crossed it.
type Traffic struct {
	Messages        int64   `json:"messages"`
	Frames          int64   `json:"frames"`
	Bytes           int64   `json:"bytes"`     // of whole frames, without what TLS and TCP add
	RawBytes        int64   `json:"raw_bytes"` // the same before compression
	BackedUpSeconds float64 `json:"backed_up_seconds"`

	// These are over the last second or, once a job has ended, over the whole job.
	Throughput  float64 `json:"throughput"`  // in bytes per second
	Utilization float64 `json:"utilization"` // Throughput as a share of the declared rate
	BackedUp    float64 `json:"backed_up"`   // the share of the time in which frames were queueing

	// The rest is not about one job, so only a cluster's status has it.

	// AllBytes is what a host's interface has counted since the host joined: anybody's traffic, with its headers.
	// It is 0 for a switch's link, on loopback, and where the system does not tell.
	AllBytes      int64   `json:"all_bytes,omitempty"`
	AllThroughput float64 `json:"all_throughput,omitempty"` // the same in bytes per second, lately
	// QueueSeconds is how long light probes have lately waited at this link.
	QueueSeconds float64 `json:"queue_seconds,omitempty"`
	// Crowded says that other people's traffic fills the link.
	Crowded bool `json:"crowded,omitempty"`
	// MeasuredRate is what the link carried for us when it was last full, in Gbit/s, or 0 if it never was.
	MeasuredRate       float64 `json:"measured_rate,omitempty"`
	MeasuredAgeSeconds float64 `json:"measured_age_seconds,omitempty"` // how long ago that was
}

// A JobState says whether a job has ended, and how.
type JobState string

// The states.
const (
	Running   JobState = "running"
	Done      JobState = "done"
	Failed    JobState = "failed"
	Cancelled JobState = "cancelled"
)

// JobStatus describes a job.
type JobStatus struct {
	Report
	State        JobState `json:"state"`
	Error        string   `json:"error,omitempty"`
	Progress     Progress `json:"progress"`
	RoundSeconds float64  `json:"round_seconds"` // from the end of one round to the next, lately
	// WaitingFor names what holds the job back now, such as "worker w3" or
	// "link s2". After five names, the last entry says how many more there are.
	WaitingFor []string `json:"waiting_for"`

	// StartedBy is "user@host" as the job's client gave it, which nothing checks, or for a
	// group the worker of its lowest rank. StartedFrom is that one's address, as the coordinator saw it.
	StartedBy   string `json:"started_by"`
	StartedFrom string `json:"started_from"`
}

// A Report is a job's plan beside what was measured. Congestion is the copies of a message that
// cross a link in one round, divided by its rate in Gbit/s, on the link where that is largest.
//
// If the plan has changed, the report has the last one that ran, and copies and congestion
// as measured under that one. Totals of messages and bytes are always the whole job's.
type Report struct {
	ID          int      `json:"id"`
	Name        string   `json:"name"` // of its group, or else its task
	Strategy    string   `json:"strategy"`
	K           int      `json:"k"` // with no limit, the number of switches
	Aggregators []string `json:"aggregators"`
	Workers     int      `json:"workers"`

	Congestion         float64 `json:"congestion"`
	MeasuredCongestion float64 `json:"measured_congestion"`

	Started time.Time    `json:"started"`
	Seconds float64      `json:"seconds"`
	Rounds  int          `json:"rounds"`
	Links   []LinkReport `json:"links"`            // in topology order
	Events  []Event      `json:"events,omitempty"` // the last hundred
	Hosts   []HostReport `json:"hosts"`            // those with a member in the plan, by switch
}

// A LinkReport is one link's part in a job.
type LinkReport struct {
	placement.Link
	Unavailable string `json:"unavailable,omitempty"` // why the switch could not be an aggregator

	Congestion         float64 `json:"congestion"`
	MeasuredCongestion float64 `json:"measured_congestion"`
	MeasuredMessages   int64   `json:"measured_messages"` // Up.Messages
	MeasuredBytes      int64   `json:"measured_bytes"`    // Up.Bytes
	Up                 Traffic `json:"up"`
	Down               Traffic `json:"down"`
	MeasuredCopies     float64 `json:"measured_copies"` // in one round, in the fuller direction
}

// A HostReport is the part of one host's link in a job. Its congestion is 0 if its rate is unknown,
// unless smc-stripes knew no rate at all: then every link counts as 1 Gbit/s.
type HostReport struct {
	HostStatus
	Workers int  `json:"workers"` // of the job; a spare has none
	Merges  bool `json:"merges"`  // whether a worker or proxy on it merges for a switch
	// OwnBytes is the frames of its workers' own messages and requests, before compression, wherever they were merged.
	OwnBytes int64 `json:"own_bytes"`

	Copies             float64 `json:"copies,omitempty"` // as planned; only smc-stripes plans for hosts' links
	MeasuredCopies     float64 `json:"measured_copies"`
	Congestion         float64 `json:"congestion"`
	MeasuredCongestion float64 `json:"measured_congestion"`
}

// An Event is something that changed a job's plan.
type Event struct {
	Seconds float64 `json:"seconds"` // since the job started
	Text    string  `json:"text"`
}
