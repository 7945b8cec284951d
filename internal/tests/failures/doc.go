// Package failures holds only tests. They start a cluster of real processes, break
// it with signals and, in network namespaces, with cut and slowed links, and check
// what its users then see. They need Linux.
//
// The scripts bench/recovery, bench/adaptive and bench/soak take their figures from here.
package failures
