// Package mapreduce runs keyed sums, minima and maxima over a corpus.
//
// A [Job] is a map function that takes documents and emits keys with values.
// Workers that list the job's Task each map a share of the input's splits into
// a table. The tables go up the tree as one message each, and proxies merge
// them without knowing the job: only workers need your code. The coordinator's
// [App] sorts the result and streams it to the caller of [Job.Run].
//
// A job can also count in how many documents each key occurs: see [Request.Documents].
//
// If a worker dies or falls far behind, the others map its splits, and each
// split still counts once. So a map function may see a document twice, on
// different workers, and must do nothing but emit. Integer results do not
// depend on the workers, the splits or the placement. The last bits of a float
// sum do, since they follow the order of addition.
//
// A key is at most [agg.MaxKeyLen] bytes. An integer sum that overflows fails
// the job. Memory follows the number of distinct keys up to [Request.Memory],
// past which tables go to temporary files. With [Request.Top] or a minimum, keys
// are dropped where they are last merged, before they reach the coordinator.
package mapreduce
