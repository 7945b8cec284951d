// Package protocol holds every decision of a running job, in three machines that have no
// socket, clock or goroutine. A driver tells a machine what has happened, and sends what it returns.
//
//	Rank     which chunk may go next, and which answer is due
//	Merger   what a member does with a chunk or an answer that reaches it
//	Job      the coordinator's part: epochs, ranks that come and go, and the app's commits
//
// The machines rely on two things. A connection delivers all that is sent, and a Cancel after
// its chunk, or else it breaks and whoever dialled it says so.
// And an epoch starts in two steps: every member takes its route, and only then does any rank send.
//
// Mergers keep nothing from one epoch to the next. Each rank keeps its latest answers until
// all have them. A new epoch resumes at the rank that is furthest behind, and those ahead
// send the answers that they kept in place of their chunks, which they may have overwritten.
//
// The simulation in this package's tests drives these same machines.
package protocol
