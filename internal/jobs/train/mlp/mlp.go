// Package mlp is a 784-128-10 network with ReLU and a softmax cross-entropy
// loss, for images of 28 by 28 bytes.
package mlp

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/blas/gonum"
)

// The sizes of the layers.
const (
	Inputs  = 28 * 28
	Hidden  = 128
	Classes = 10
)

// Weights are the network's parameters, or a gradient with respect to them.
// Both matrices have rows of Hidden elements, so that most of the work is
// adding one row to another, and a black pixel costs nothing.
type Weights struct {
	Hidden     []float32 // Inputs rows
	HiddenBias []float32
	Output     []float32 // Classes rows
	OutputBias []float32
}

// Random returns weights to start from, with He's uniform initialisation.
func Random(seed uint64) Weights {
	rng := rand.New(rand.NewPCG(seed, 0))
	layer := func(inputs, outputs int) []float32 {
		w, bound := make([]float32, inputs*outputs), float32(math.Sqrt(6/float64(inputs)))
		for i := range w {
			w[i] = (2*rng.Float32() - 1) * bound
		}
		return w
	}
	return Weights{layer(Inputs, Hidden), make([]float32, Hidden), layer(Hidden, Classes), make([]float32, Classes)}
}

// A Score adds up how the network did on some examples.
type Score struct {
	Examples, Correct int
	Loss              float64
}

// Add adds other to s.
func (s *Score) Add(other Score) {
	s.Examples += other.Examples
	s.Correct += other.Correct
	s.Loss += other.Loss
}

// Means returns the loss of an example on average, and the share of them that were right.
func (s *Score) Means() (loss, accuracy float64) {
	n := float64(max(s.Examples, 1))
	return s.Loss / n, float64(s.Correct) / n
}

// A Network runs examples through its weights, one at a time.
type Network struct {
	Weights
	hidden, back [Hidden]float32
	chances      [Classes]float32
	lit          [Inputs]uint16
}

// Test scores one example.
func (n *Network) Test(image []byte, label byte) Score {
	return n.forward(image, n.litPixels(image), label)
}

// Learn scores one example, and adds the gradient of its loss, times scale, to g.
func (n *Network) Learn(image []byte, label byte, scale float32, g Weights) Score {
	lit := n.litPixels(image)
	score := n.forward(image, lit, label)

	n.chances[label]--
	clear(n.back[:])
	for class, slope := range n.chances {
		slope *= scale
		g.OutputBias[class] += slope
		addScaled(row(g.Output, class), slope, n.hidden[:])
		addScaled(n.back[:], slope, row(n.Output, class))
	}
	for i, h := range n.hidden {
		if h == 0 {
			n.back[i] = 0
		}
	}
	addScaled(g.HiddenBias, 1, n.back[:])
	for _, pixel := range lit {
		addScaled(row(g.Hidden, int(pixel)), brightness(image[pixel]), n.back[:])
	}
	return score
}

// forward leaves the activations in n.hidden and the softmax in n.chances.
func (n *Network) forward(image []byte, lit []uint16, label byte) Score {
	copy(n.hidden[:], n.HiddenBias)
	for _, pixel := range lit {
		addScaled(n.hidden[:], brightness(image[pixel]), row(n.Hidden, int(pixel)))
	}
	for i, h := range n.hidden {
		n.hidden[i] = max(h, 0)
	}

	var logits [Classes]float32
	for class := range logits {
		// Not BLAS, whose order of additions depends on the operands' addresses.
		sum := n.OutputBias[class]
		for i, w := range row(n.Output, class) {
			sum += w * n.hidden[i]
		}
		logits[class] = sum
	}
	top := slices.Max(logits[:])
	var total float32
	for class, logit := range logits {
		n.chances[class] = float32(math.Exp(float64(logit - top)))
		total += n.chances[class]
	}
	for class := range n.chances {
		n.chances[class] /= total
	}

	score := Score{Examples: 1, Loss: math.Log(float64(total)) - float64(logits[label]-top)}
	if slices.Index(logits[:], top) == int(label) {
		score.Correct = 1
	}
	return score
}

func (n *Network) litPixels(image []byte) []uint16 {
	lit := n.lit[:0]
	for pixel, value := range image[:Inputs] {
		if value != 0 {
			lit = append(lit, uint16(pixel))
		}
	}
	return lit
}

func brightness(value byte) float32 { return float32(value) * (1.0 / 255) }

func row(matrix []float32, i int) []float32 { return matrix[i*Hidden:][:Hidden] }

func addScaled(y []float32, a float32, x []float32) {
	gonum.Implementation{}.Saxpy(Hidden, a, x, 1, y, 1)
}
