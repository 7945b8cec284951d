// Package bzip2 decompresses bzip2 a block at a time, from any place in a file.
//
// A file is a run of streams. A stream is a header, blocks, and a trailer with
// a checksum of the blocks' checksums. Blocks do not depend on each other, but
// they start at any bit, and nothing says where: see [Reader.ResetRange].
//
// A block is decoded in the reverse of the order in which it was made:
//
//	huffman.go  bits to symbols
//	mtf.go      symbols to the last column of the Burrows-Wheeler matrix
//	bwt.go      that column to text
//	runs.go     runs of a byte to their full length
//	crc.go      the checksum
package bzip2
