package runtime

import (
	"context"
	"os"
	"slices"

	"github.com/tributary/tributary/runtime/internal/datadir"
	"github.com/tributary/tributary/runtime/internal/member"
)

// A Rank is a worker's place in one job. It is safe for concurrent use, but all
// ranks must start their calls in the same order.
type Rank struct {
	rank *member.Rank
	data *datadir.Dir
}

// Index returns the rank's number, from 0.
func (r *Rank) Index() int { return r.rank.Assigned.Rank.Rank }

// Size returns how many ranks the job has, lost ones included.
func (r *Rank) Size() int { return r.rank.Assigned.Rank.Size }

// Params returns those of the job's [Spec].
func (r *Rank) Params() []byte { return r.rank.Assigned.Params }

// ChunkSize returns the size in bytes at which chunks should aim.
func (r *Rank) ChunkSize() int { return r.rank.Assigned.ChunkSize }

// Elastic reports whether the job has a MinSize. A round may then start again
// after some of its answers have come, so they must not overwrite its input.
func (r *Rank) Elastic() bool { return r.rank.Assigned.Rank.Elastic }

// Round returns the number of the round that the next call will be.
// A rank that replaces a lost one starts where the others are.
func (r *Rank) Round() int { return r.rank.Round() }

// Open opens a file or folder for reading, if it lies below the worker's data
// folder once links are followed. A relative name starts from that folder.
func (r *Rank) Open(name string) (*os.File, error) { return r.data.Open(name) }

// Ask sends a request straight to the job's [Destination], and returns the reply.
// Both count on the links that they cross. Give what all ranks need as a round's answers instead.
func (r *Rank) Ask(ctx context.Context, request []byte) ([]byte, error) {
	return r.rank.Ask(ctx, request)
}

// Path returns the names of the switches from the root down to the one that the rank's worker is on.
func (r *Rank) Path() []string { return slices.Clone(r.rank.Assigned.Path) }

// Admit lets in the replacements that wait for a group with [GroupSpec.NeedsAdmit]. They begin with
// the rank's next round. Call it with no call in flight, at the same point on every rank.
func (r *Rank) Admit(ctx context.Context) error { return r.rank.Admit(ctx) }

// Close ends the part of a rank that [Worker.Group] returned. The worker may still be merging
// for the others, so it waits until they too have the answers of the rank's last call.
// To them, a rank that leaves in mid-call, or that they make a further call without, is lost.
func (r *Rank) Close() error {
	r.rank.Finish(nil)
	return nil
}
