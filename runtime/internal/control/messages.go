// Package control is what the coordinator and the other members tell each other: the
// messages of package protocol, and those that get a member or a rank into a job.
// Chunks never travel this way.
package control

import (
	"errors"
	"fmt"
	"time"

	"github.com/tributary/tributary/runtime/internal/meter"
	"github.com/tributary/tributary/runtime/internal/protocol"
	"github.com/tributary/tributary/runtime/internal/route"
)

// Version is that of the frames and of these messages. Members compare it
// through gossip, before they connect.
const Version = 2

// The first message on a connection, and its answer.
type (
	// Hello asks the coordinator for admission. Gossip has told it the rest.
	Hello struct {
		ID         string
		Machine    string   // the same for all processes with the same network interfaces
		Hosts      []string // names of a worker's host, to find its switch by
		SlurmPath  string   // likewise
		Parent     string   // of a proxy that adds its switch to the tree
		Rate       float64
		Ops, Tasks []string
		Again      bool // whether it has lost a coordinator, as others then have too
		// Unreachable is why that one could not dial it.
		Unreachable string
	}
	// Check finds out whether the member with that ID answers at its address.
	Check struct{ ID string }
	// Attach opens a child's data connection to its parent. It comes again if the path changes.
	Attach struct {
		Coordinator    string // the ID of the one that has admitted the child
		Member, Parent int
		Path           route.Path
		Split          bool
		// An uplink over a long path has several connections. They carry the same number, and the first has lane 0.
		Uplink, Lane int
		Settings
	}
	// Welcome answers each of them.
	Welcome struct {
		Member int // the ID for this admission, by which routes know the member
		Settings
		Refusal string
		Final   bool // if the refusal will stand even after the coordinator has restarted
	}
)

// Settings are the same for all members of a cluster.
type Settings struct {
	Relaxed bool   // whether heartbeats are slow
	Shaper  string // the file of links' limits, if they are held to their rates
}

// From the coordinator.
type (
	// Assign gives a worker a rank.
	Assign struct {
		Rank      protocol.Assign
		Request   int // the JoinRequest that it answers; 0 for a task
		Task      string
		Params    []byte
		ChunkSize int
		Path      []string // the switches from the root down to the worker's
	}
	// Reply answers an Ask, a Whom, an Admit, or a JoinRequest that has failed.
	Reply struct {
		Request int
		Body    []byte
		Error   string
	}
	// Probe makes a member send padding to one of its parents or children.
	Probe struct {
		Peer, Bytes int
		Child       bool
	}
	// Checked tells a member why it cannot be dialled or, with "", that it now can.
	Checked struct{ Unreachable string }
	// Reach has a member check, after a pause, whether it can dial another.
	Reach struct {
		Member   int
		ID, Addr string
		After    time.Duration
	}
	// ReportEvery changes how often a member sends Traffic, which at first is every meter.Interval.
	ReportEvery struct{ Period time.Duration }
)

// To the coordinator.
type (
	// JoinRequest asks for a rank in a group.
	JoinRequest struct {
		Request    int
		Group      string
		Rank, Size int
		StartSize  int // 0 for Size
		Spec       Spec
		Options    string // the spec as the caller gave it, in JSON
		NeedsAdmit bool
		Deadline   bool // whether the worker will withdraw it in good time
	}
	// Withdraw takes a JoinRequest back.
	Withdraw struct{ Request int }
	// Ask is a rank's request to its job's destination.
	Ask struct {
		Request, Rank int
		Body          []byte
	}
	// Admit lets in the replacements that wait for a group with NeedsAdmit.
	Admit struct{ Request, Rank int }
	// Whom asks which members a job is waiting for.
	Whom struct{ Request int }
	// Traffic is sent regularly while there is any. If it is about a job, it answers that job's End.
	Traffic struct {
		Links []meter.Reading
		Ranks []Activity
	}
	// ReachTried answers a Reach.
	ReachTried struct {
		Member      int
		Unreachable string
	}
	// Leaving says that a worker is to get no new ranks.
	Leaving struct{}
	// Goodbye precedes an orderly exit.
	Goodbye struct{}
)

// Activity is that of one rank of a job.
type Activity struct {
	Job  int
	Rank protocol.Activity
}

// A Spec has the fields of the public one, which describes them.
type Spec struct {
	App, Task string
	Params    []byte
	K         *int
	Strategy  string
	Adaptive  bool
	Ops       []string
	ChunkSize int
	MinSize   int
	Replace   bool
	Timeout   time.Duration
	Echo      bool
	Window    int
	DropAfter time.Duration

	RequireWorkers int
}

// ErrCancelled begins the error of a job that somebody has cancelled.
var ErrCancelled = errors.New("the job was cancelled")

// MaxMessage is the most bytes in a job's parameters, a request, a reply or a message to the client.
const MaxMessage = 8 << 20

// CheckSize refuses what is past MaxMessage.
func CheckSize(what string, message []byte) error {
	if len(message) <= MaxMessage {
		return nil
	}
	return fmt.Errorf("%s: %d bytes are past the limit of %d MiB", what, len(message), MaxMessage>>20)
}

// MaxAsks is how many requests one rank may have unanswered.
const MaxAsks = 1024

var messages = []any{
	Hello{},
	Check{},
	Attach{},
	Welcome{},
	Checked{},
	Reach{},
	ReachTried{},
	Assign{},
	Reply{},
	Probe{},
	ReportEvery{},
	JoinRequest{},
	Withdraw{},
	Ask{},
	Whom{},
	Admit{},
	Traffic{},
	Leaving{},
	Goodbye{},
	protocol.Prepare{},
	protocol.Start{},
	protocol.Await{},
	protocol.Dismiss{},
	protocol.Try{},
	protocol.End{},
	protocol.Ready{},
	protocol.Broken{},
	protocol.Mended{},
	protocol.Violation{},
	protocol.Reached{},
	protocol.Rooted{},
	protocol.Finished{},
	protocol.Leave{},
}
