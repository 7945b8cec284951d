// Package agg says what merging means for each kind of payload.
//
// A message is a stream of numbered chunks, and chunk i merges only with other
// chunks i. A [Merger] does that for one operation. It has no state, clock or
// socket, and its result depends only on the chunks and their order, so it
// does not matter which member of a cluster runs it.
//
// [Builtin] finds the operations that every proxy knows: those on keyed
// payloads such as word counts, and each [Reduction] of vectors (see
// [VectorOp]). For any other, write a Merger and give it under the same name to
// the coordinator and to each proxy and worker that is to merge.
//
// # Vectors
//
// A chunk of a vector holds a run of elements of one [Element] type. It is
// dense, unless that type is a [Number] and the chunk's length is odd: then its
// last byte names its form. All numbers are little-endian.
//
//	dense    the elements
//	half     float32 elements rounded to 16 bits; 1 (bf16), 2 (fp16) or 4 (fp16-inf)
//	sparse   rising uint32 indices; their elements; the run's length as uint32; 3
//	int8     a float32 scale for each block of float32 elements; an int8 code for each
//	         element; a zero if their number is odd; the run's start and the step as
//	         uint32; a byte each for the levels of merges and the number of such zeros; 5
//
// In an int8 block whose scale has its sign set, the codes 127, -127 and -128
// stand for infinity, its negative and NaN.
//
// Sparse and dense chunks merge with each other, and an element that a sparse
// chunk leaves out is zero. Half and int8 chunks merge with their own kind, and
// like [Float16] and [BFloat16] elements they merge in float32, rounded once at the end.
//
// Results have the same bits on every processor, with or without SIMD. A NaN
// wins every operation and, except in int8, keeps its payload, the leftmost if there
// are several. Negative zero is less than zero. Sums and products of integers wrap around.
package agg
