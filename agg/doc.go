// Package agg says what merging means for each kind of payload.
//
// A message is a stream of numbered chunks, and chunk i merges only with other
// chunks i. A [Merger] does that for one operation. It has no state, clock or
// socket, and its result depends only on the chunks and their order, so it
// does not matter which member of a cluster runs it.
//
// [Builtin] finds the operations that every proxy knows: those on keyed
// payloads such as word counts, and the sum, minimum and maximum of vectors
// (see [VectorOp]). For any other, write a Merger and give it to each proxy and
// to the coordinator under the same name.
//
// # Vectors
//
// A chunk of a vector holds a run of float32, float64 or int64 elements in one
// of three forms. Only the first has an even length; the others end in a byte
// that names them. All numbers are little-endian.
//
//	dense    the elements
//	half     float32 elements rounded to 16 bits; 1 (bf16) or 2 (fp16)
//	sparse   rising uint32 indices; their elements; the run's length as uint32; 3
//
// Sparse and dense chunks merge with each other, and an element that a sparse
// chunk leaves out is zero. Half chunks merge with their own kind: in float32,
// rounded once at the end.
//
// Results have the same bits on every processor, with or without SIMD. A NaN
// wins every operation and keeps its payload, the leftmost if there are
// several. Negative zero is less than zero. Sums of int64 wrap around.
package agg
