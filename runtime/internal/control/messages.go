// Package control is what the coordinator and the other members tell each other.
// Payloads never travel this way.
package control

import (
	"time"

	"github.com/tributary/tributary/runtime/internal/frame"
	"github.com/tributary/tributary/runtime/internal/link"
	"github.com/tributary/tributary/runtime/internal/meter"
	"github.com/tributary/tributary/runtime/internal/protocol"
)

// Version is that of the frames and of these messages. Members compare it
// through gossip, before they connect.
const Version = 1

// The first message on a connection, and its answer.
type (
	// Hello asks the coordinator for admission. Gossip has told it the rest.
	Hello struct {
		ID         string
		Hosts      []string // names of a worker's host, to find its switch by
		SlurmPath  string   // likewise
		Parent     string   // of a proxy that adds its switch to the tree
		Rate       float64
		Ops, Tasks []string
	}
	// Attach opens a child's data connection to its parent.
	Attach struct {
		Coordinator string // the ID of the one that has admitted the child
		Member      string
		Hops        []link.Hop
		Shape       bool
		Relaxed     bool
	}
	// Welcome answers both.
	Welcome struct {
		Member  string // the ID for this admission, by which routes know the member
		Relaxed bool   // whether heartbeats are slow
		Refusal string
		Final   bool // if the refusal will stand even after the coordinator has restarted
	}
)

// From the coordinator.
type (
	// Seat gives a worker a rank.
	Seat struct {
		Job, Rank, Size  int
		Request          int // the Enter that it answers; 0 for a task
		Task             string
		Params           []byte
		ChunkSize, Round int
		Elastic          bool
	}
	// Unseat takes it away while the job goes on.
	Unseat struct {
		Job, Rank int
		Reason    string
	}
	// Route prepares an epoch. The member connects to its parent and says Ready.
	Route struct {
		protocol.Route
		Addr  string // the parent's; empty for the coordinator
		Hops  []link.Hop
		Shape bool
	}
	// Try has a member connect as in an earlier Route, which broke. If it can, it says Mended.
	Try struct{ Route Route }
	// Start lets the workers send.
	Start struct{ Job, Epoch int }
	// End says that the member has no more part in a job. It answers with Traffic.
	End struct {
		Job   int
		Error string
	}
	// Reply answers an Ask, a Whom, or an Enter that has failed.
	Reply struct {
		Request int
		Body    []byte
		Error   string
	}
	// Probe makes a proxy send padding to its parent in a job.
	Probe struct{ Job, Bytes int }
)

// To the coordinator.
type (
	// Ready answers a Route.
	Ready struct {
		Job, Epoch int
		Due        *frame.Position // the first answer that a worker's ranks lack
	}
	// Broken says that a member cannot reach its parent.
	Broken struct {
		Job, Epoch int
		Reason     string
	}
	// Mended answers a Try.
	Mended struct{ Job, Epoch int }
	// Violation says that a proxy was sent what the protocol forbids.
	Violation struct {
		Job    int
		Reason string
	}
	// Enter asks for a rank in a group.
	Enter struct {
		Request    int
		Group      string
		Rank, Size int
		Spec       []byte // as JSON
	}
	// Withdraw takes an Enter back.
	Withdraw struct{ Request int }
	// Ask is a rank's request to its job's destination.
	Ask struct {
		Request, Job, Rank int
		Body               []byte
	}
	// Whom asks which members a job is waiting for.
	Whom struct{ Request, Job int }
	// Finished says that a rank has made its last call.
	Finished struct {
		Job, Rank int
		Rounds    int
		Error     string // fails the job
		Quit      string // why it has left in mid-call, which makes it a lost rank
	}
	// Traffic is sent every meter.Interval while there is any.
	Traffic struct {
		Links []meter.Reading
		Ranks []Activity
		Ended int // the job whose End this answers
	}
	// Goodbye precedes an orderly exit.
	Goodbye struct{}
)

// Activity is what a rank has been doing.
type Activity struct {
	Job, Rank int
	Rounds    int           // how many it has started
	Idle      time.Duration // in all, with no call in flight
	Age       time.Duration
}

var messages = []any{
	Hello{},
	Attach{},
	Welcome{},
	Seat{},
	Unseat{},
	Route{},
	Try{},
	Start{},
	End{},
	Reply{},
	Probe{},
	Ready{},
	Broken{},
	Mended{},
	Violation{},
	Enter{},
	Withdraw{},
	Ask{},
	Whom{},
	Finished{},
	Traffic{},
	Goodbye{},
}
