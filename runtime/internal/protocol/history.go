package protocol

import (
	"slices"

	"github.com/tributary/tributary/runtime/internal/frame"
)

// A history is one frame for each of the latest chunks that were answered, in order, kept
// until all ranks have those answers. No rank is more than its window behind, which bounds it.
type history struct{ frames []frame.Frame }

func (h *history) add(f frame.Frame) { h.frames = append(h.frames, f) }

// index returns that of the first frame that is not before a position.
func (h *history) index(at frame.Position) (i int, found bool) {
	return slices.BinarySearchFunc(h.frames, at, func(f frame.Frame, at frame.Position) int { return f.Compare(at) })
}

func (h *history) forgetBefore(at frame.Position) {
	for len(h.frames) > 0 && h.frames[0].Before(at) {
		h.frames[0].Release()
		h.frames = h.frames[1:]
	}
}

func (h *history) forgetFrom(at frame.Position) {
	i, _ := h.index(at)
	release(h.frames[i:])
	h.frames = h.frames[:i]
}
