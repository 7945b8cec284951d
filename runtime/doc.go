// Package runtime runs jobs on a tree of merging proxies. It knows no application:
// most programs want package collective or mapreduce, which are built on it.
//
// A cluster is one [Coordinator], a [Proxy] for any of the tree's switches, and
// any number of [Worker]s. A job is an [App] on the coordinator and one [Rank] on
// each of its workers. A [Client] starts a job whose ranks run a [Task];
// programs that drive their own ranks form a group with [Worker.Group].
//
// In each round, every rank makes one [Call], which sends one message as a stream
// of chunks. The aggregators that the job's plan has chosen merge them on the way
// up, the [Destination] commits each chunk, and its answer goes back down.
//
// A committed chunk covers every rank exactly once, and is merged in the shape of
// the tree, so its bytes do not depend on the plan. A proxy may be lost at any
// moment at no cost but time. A lost rank fails the job unless [Spec.MinSize] says
// otherwise. A lost coordinator fails every job: nothing here is stored.
//
// # A chunk's way through the source
//
//	worker       call.go            Rank.Start queues the call
//	             rank_loop.go       sendChunk fills a chunk and sends it on the uplink
//	each link    receive.go         receive reads and counts it
//	each proxy   proxy_session.go   up forwards it, or merges it with its siblings
//	coordinator  job_commit.go      takeChunk merges what is left; commit gets the answer
//	each proxy   proxy_session.go   down copies the answer to the children
//	worker       worker_session.go  down copies it to the job's ranks
//	             rank_loop.go       takeAnswer gives it to the call
//
// Those files only move frames. Their decisions are made in internal/protocol.
package runtime
