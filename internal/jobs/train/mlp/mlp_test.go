package mlp

import (
	"math"
	"math/rand/v2"
	"testing"
)

func (w Weights) all() [][]float32 {
	return [][]float32{w.Hidden, w.HiddenBias, w.Output, w.OutputBias}
}

func fixture() (n *Network, g Weights, image []byte) {
	rng := rand.New(rand.NewPCG(1, 1))
	image = make([]byte, Inputs)
	for i := range image {
		image[i] = byte(rng.IntN(2) * rng.IntN(256))
	}
	g = Random(0)
	clear(g.Hidden)
	clear(g.Output)
	return &Network{Weights: Random(1)}, g, image
}

func TestGradientAgainstFiniteDifferences(t *testing.T) {
	const label, scale, step = 3, 0.5, 1.0 / 512
	n, g, image := fixture()
	n.Learn(image, label, scale, g)

	for layer, weights := range n.all() {
		steep := 0
		for i := 0; i < len(weights); i += 1 + len(weights)/300 {
			w := weights[i]
			weights[i] = w + step
			above, active := n.Test(image, label).Loss, n.hidden
			weights[i] = w - step
			below := n.Test(image, label).Loss
			weights[i] = w
			if unit := i % Hidden; (active[unit] == 0) != (n.hidden[unit] == 0) {
				continue // the step crosses a ReLU's corner
			}
			want, got := scale*(above-below)/(2*step), float64(g.all()[layer][i])
			if math.Abs(got-want) > 3e-4 {
				t.Errorf("tensor %d, element %d: gradient %g, but the loss changes by %g", layer, i, got, want)
			}
			if math.Abs(want) > 3e-3 {
				steep++
			}
		}
		if steep < 8 {
			t.Errorf("tensor %d: only %d slopes were steep enough to tell", layer, steep)
		}
	}
}

func BenchmarkLearn(b *testing.B) {
	n, g, image := fixture()
	for b.Loop() {
		n.Learn(image, 3, 1, g)
	}
}
