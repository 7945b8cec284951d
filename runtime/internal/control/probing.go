package control

import (
	"time"

	"github.com/tributary/tributary/runtime/internal/probe"
	"github.com/tributary/tributary/runtime/internal/route"
)

// A Target is a member to dial for probing.
type Target struct {
	Member int
	Addr   string // empty for the coordinator
}

// An experiment has three steps, each begun by the coordinator: OpenFlows, Flood unless
// only round trips are wanted, and CloseFlows.
type (
	// OpenFlows has a member dial those of an experiment's flows that are its to dial.
	OpenFlows struct {
		Experiment int
		Flows      []Flow
		Ping       bool // whether no Flood will follow
	}
	// A Flow is padding between two members, over a few connections.
	Flow struct {
		Number int
		Target
		Pull bool       // whether the member that dials receives
		Path route.Path // from that member, if links are shaped
	}
	// FlowOpened answers for one flow.
	FlowOpened struct {
		Experiment, Flow int
		Lanes            int // its connections; 0 if it failed
		RoundTrip        time.Duration
		Error            string
	}
	// Flood has senders send, and receivers count for Length once Warm has passed.
	Flood struct {
		Experiment   int
		Warm, Length time.Duration
		MaxBytes     int64 // for each connection
	}
	// Flooded is a receiver's count for one connection.
	Flooded struct {
		Experiment, Flow int
		Bytes            int64   // from the start
		Gbits            float64 // in the time that counts
		Capped           bool    // whether MaxBytes ended it early
	}
	// CloseFlows ends an experiment.
	CloseFlows struct{ Experiment int }
)

// Light probes.
type (
	// Watch makes a member report on its host's link, and exchange light probes with some others. It replaces the last.
	Watch struct {
		Targets []Target
		Every   time.Duration // how often to report; 0 for never
	}
	// Watched is that report.
	Watched struct {
		// Sent and Received are the bytes that the host's interface has counted in the Period since the last report.
		Sent, Received int64
		Period         time.Duration      // 0 if there are no counters
		Waits          map[int]probe.Wait // by target; only those that have queued
		Silent         []int              // the targets that have not been heard from
	}
)

// Between members.
type (
	// Sound opens a connection for probing, and is answered by a Welcome.
	Sound struct {
		Coordinator string
		Experiment  int // 0 for light probes
		Flow        Flow
		Settings
	}
	// Echo tells how long after its stamp a frame has just arrived, by the two ends' clocks.
	Echo struct{ Trip time.Duration }
)

var probingMessages = []any{OpenFlows{}, FlowOpened{}, Flood{}, Flooded{}, CloseFlows{}, Watch{}, Watched{}, Sound{}, Echo{}}
