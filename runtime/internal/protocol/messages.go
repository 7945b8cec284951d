package protocol

import (
	"time"

	"github.com/tributary/tributary/runtime/internal/frame"
	"github.com/tributary/tributary/runtime/internal/route"
)

// What a [Job] tells members.
type (
	// Prepare begins an epoch. The member stops its ranks, connects to its parents and says Ready.
	Prepare struct {
		Epoch int
		Route *route.Route
	}
	// Assign gives a worker a rank that its route lists. A Start follows.
	Assign struct {
		Rank, Size int
		Round      int // its first
		Elastic    bool
		KeepAll    bool // whether the rank takes the bodies of answers that are for others
	}
	// Start lets the ranks send.
	Start struct {
		Epoch   int
		Resume  frame.Position // the first answer that some rank lacks
		Restart *int           // a round whose answers so far are to be forgotten
		Until   *int           // a round that must not begin in this epoch

		RoundTrip time.Duration // the longest that a chunk and its answer take, with no queue in their way
	}
	// Await has each rank say Reached once it has all answers before a round.
	Await struct{ Round int }
	// Dismiss takes a rank away while the job goes on. With no reason, it has finished and may go.
	Dismiss struct {
		Rank   int
		Reason string
	}
	// Try has a member dial a parent that it could not reach. If it can, it says Mended.
	Try struct{ Parent route.Parent }
	// End says that the member has no more part in the job.
	End struct{ Error string }
)

// What members tell a [Job].
type (
	// Ready answers a Prepare.
	Ready struct {
		Epoch int
		Due   []frame.Position // for each of a worker's ranks, the first answer that it lacks

		RoundTrips map[int]time.Duration // to those of its parents that are not close by
	}
	// Broken says that a member cannot reach one of its parents.
	Broken struct {
		Epoch, Parent int
		Reason        string
	}
	// Mended answers a Try.
	Mended struct{ Parent int }
	// Violation says that a member was sent what the protocol forbids.
	Violation struct{ Reason string }
	// Reached answers an Await.
	Reached struct{ Rank, Round int }
	// Rooted asks for a deal that suits the calls that have some rank as their root. The sender waits for the next epoch.
	Rooted struct{ Rank int }
	// Finished says that a rank has made its last call.
	Finished struct {
		Rank, Rounds int
		Error        string // fails the job
		Quit         string // why it has left in mid-call, which makes it a lost rank
	}
	// Activity is what a rank has been doing.
	Activity struct {
		Rank          int
		Started, Done int           // rounds
		Epoch         int           // its latest
		Chunks        int64         // that it has sent in that epoch
		Bytes         int64         // of the frames of all its chunks, before compression
		Waiting       bool          // whether some of those are unanswered, or it is waiting for an epoch
		Idle          time.Duration // in all, with no call in flight
		Age           time.Duration
		RoundTime     time.Duration // from the end of one round to the next, lately
	}
)

// What the coordinator tells a [Job].
type (
	// MemberLost says that a worker or proxy has gone.
	MemberLost struct {
		Member int
		Reason string
	}
	// Evict has a rank treated as lost.
	Evict struct {
		Rank   int
		Reason string
	}
	// Replace gives a lost rank to a worker.
	Replace struct{ Rank, Worker int }
	// Reconsider gives a reason to plan again, which can wait for the next Tick.
	Reconsider struct{ Reason string }
	// Forecast has the job plan again at once, knowing the sizes of its messages.
	Forecast struct{ Sizes route.Sizes }
	// Tick tells the time, several times a second.
	Tick struct{ Now time.Duration }
)

// A Peer is where a frame comes from or goes to: a member's ID, or else one of this worker's ranks.
type Peer int

// RankPeer returns the peer that stands for a rank.
func RankPeer(rank int) Peer { return Peer(^rank) }

// Rank returns the rank that p stands for, if it does.
func (p Peer) Rank() (rank int, ok bool) { return int(^p), p < 0 }

// A Letter is a frame and its sender, or a frame and its receiver.
type Letter struct {
	Peer Peer
	frame.Frame
}
