// Package runtime runs jobs on a tree of merging proxies. It knows no application:
// most programs want package collective or mapreduce, which are built on it.
//
// A cluster is one [Coordinator], any number of [Worker]s, and a [Proxy] for any
// of the tree's switches, or none. A job is an [App] on the coordinator and one [Rank] on
// each of its workers. A [Client] starts a job whose ranks run a [Task];
// programs that drive their own ranks form a group with [Worker.Group].
//
// In each round, every rank makes one [Call], which sends one message as a stream
// of chunks. Those whom the job's plan has chosen merge them on the way up: workers,
// proxies, or both. The [Destination], if the job has one, commits each chunk. Its
// answer, or else the merged chunk itself, goes back the same way.
//
// A committed chunk covers every rank exactly once, and is merged in the shape of
// the tree, so its bytes do not depend on the plan. A proxy may be lost at any
// moment at no cost but time. A lost rank fails the job unless [Spec.MinSize] says
// otherwise. A lost coordinator fails every job: nothing here is stored.
//
// This package is the public face. The page on architecture in the manual follows
// a chunk, and a change of plan, through the packages below it.
package runtime
