package train

import (
	"math/rand/v2"

	"github.com/tributary/tributary/internal/jobs/train/mlp"
)

// The bars of a seven-segment display, as x, y, width and height, and which of them each digit lights.
var (
	segments = [7][4]int{{0, 0, 12, 2}, {10, 0, 2, 10}, {10, 10, 2, 10}, {0, 18, 12, 2}, {0, 10, 2, 10}, {0, 0, 2, 10}, {0, 9, 12, 2}}
	digits   = [mlp.Classes]byte{0x3f, 0x06, 0x5b, 0x4f, 0x66, 0x6d, 0x7d, 0x07, 0x7f, 0x6f}
)

// generate returns a share of total images of digits, numbered from start.
// An image depends on its number alone, so the set is the same for any number of workers.
func generate(start, total, first, stride int) examples {
	e := examples{total: total}
	for i := first; i < total; i += stride {
		rng := rand.New(rand.NewPCG(uint64(start+i), 0))
		digit := byte(rng.IntN(mlp.Classes))
		e.images, e.labels = append(e.images, draw(digit, rng)...), append(e.labels, digit)
	}
	return e
}

// draw shifts the digit, varies its brightness and adds specks, so that there is something to learn.
func draw(digit byte, rng *rand.Rand) []byte {
	image := make([]byte, mlp.Inputs)
	left, top := 5+rng.IntN(7), 2+rng.IntN(5)
	for i, bar := range segments {
		if digits[digit]>>i&1 == 0 {
			continue
		}
		for pixel := range bar[2] * bar[3] {
			x, y := left+bar[0]+pixel%bar[2], top+bar[1]+pixel/bar[2]
			image[y*side+x] = byte(128 + rng.IntN(128))
		}
	}
	for range 40 {
		image[rng.IntN(mlp.Inputs)] = byte(rng.IntN(256))
	}
	return image
}
