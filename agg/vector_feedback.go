package agg

import "math"

// A Feedback keeps [Int8] rounding from building up in a vector that is summed
// again and again, such as a gradient. What a rank rounds off in one step, it
// adds in the next, so all that it has sent is within half a code of the truth.
//
// Merges round too, and have no memory. For chunks from a Feedback they round up
// or down by a pattern that changes with the step and is the same in every run.
// Their errors then have no bias: over n steps they add up to about √n/2 codes, not n/2.
//
// A Feedback serves one vector of one rank, and takes twice that vector's memory.
type Feedback struct {
	owed []float32 // rounded off before this step
	next []float32 // rounded off by the end of it, wherever Append has been
	step uint32    // from 1
}

// NewFeedback returns a Feedback for a vector of that many elements.
func NewFeedback(length int) *Feedback {
	return &Feedback{owed: make([]float32, length), next: make([]float32, length), step: 1}
}

// Len returns the length of the vector.
func (f *Feedback) Len() int { return len(f.owed) }

// Append appends to dst the [Int8] chunk for part, which holds the vector's
// elements from start on. Until Advance, the same part gives the same chunk.
func (f *Feedback) Append(dst []byte, part []float32, start int) []byte {
	w := workspaces.Get().(*workspace)
	defer w.release()
	next := f.next[start:][:len(part)]
	w.pair = [2][]byte{bytesOf(part), bytesOf(f.owed[start:][:len(part)])}
	vectorOps[kindFloat32][Sum].fold(bytesOf(next), w.pair[:])
	whole := appendInt8(dst, next, origin{start: uint32(start), step: f.step})

	sent, _ := parseRun(whole[len(dst):], kindFloat32) // it was just made
	w.term = resize(w.term, 4*len(part))
	codes, minusSent := view[int8](sent.values), view[float32](w.term)
	for b, scale := range view[float32](sent.scales) {
		start, end := b*Int8Block, min((b+1)*Int8Block, len(part))
		dequantize(minusSent[start:end], codes[start:end], -float32(math.Abs(float64(scale))))
		for i := start; math.Signbit(float64(scale)) && i < end; i++ {
			if !isFinite(next[i]) { // it has been sent, and must not spoil later steps
				next[i], minusSent[i] = 0, 0
			}
		}
	}
	w.pair = [2][]byte{bytesOf(next), w.term}
	vectorOps[kindFloat32][Sum].fold(bytesOf(next), w.pair[:])
	return whole
}

// Advance ends a step in which every part was appended and the sum was taken.
// After a step that has failed, leave it out: the Feedback is then as it was before.
func (f *Feedback) Advance() {
	f.owed, f.next = f.next, f.owed
	f.step = f.step%math.MaxUint32 + 1
}
