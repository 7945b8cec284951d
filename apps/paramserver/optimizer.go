package paramserver

import (
	"fmt"
	"math"
)

// An Optimizer is the rule by which a step changes the parameters. Both rules
// are those of PyTorch. Get one from [SGD] or [Adam], and change its fields if need be.
type Optimizer struct {
	Name        string  `json:"name"` // "sgd" or "adam"
	Rate        float64 `json:"rate"`
	Momentum    float64 `json:"momentum"` // Adam's beta1
	Beta2       float64 `json:"beta2,omitempty"`
	Epsilon     float64 `json:"epsilon,omitempty"`
	WeightDecay float64 `json:"weight_decay,omitempty"` // adds this much of each parameter to its gradient
}

// SGD returns stochastic gradient descent with momentum, which may be 0.
func SGD(rate, momentum float64) Optimizer {
	return Optimizer{Name: "sgd", Rate: rate, Momentum: momentum}
}

// Adam returns Adam with its usual constants.
func Adam(rate float64) Optimizer {
	return Optimizer{Name: "adam", Rate: rate, Momentum: 0.9, Beta2: 0.999, Epsilon: 1e-8}
}

// Check reports constants that are out of range.
func (o Optimizer) Check() error {
	fraction := func(x float64) bool { return x >= 0 && x < 1 }
	positive := func(x float64) bool { return x > 0 && x <= math.MaxFloat32 }
	switch {
	case o.Name != "sgd" && o.Name != "adam":
		return fmt.Errorf("unknown optimizer %q: use sgd or adam", o.Name)
	case !positive(o.Rate):
		return fmt.Errorf("the learning rate must be positive, not %v", o.Rate)
	case !fraction(o.Momentum):
		return fmt.Errorf("momentum must be at least 0 and below 1, not %v", o.Momentum)
	case !fraction(o.Beta2):
		return fmt.Errorf("beta2 must be at least 0 and below 1, not %v", o.Beta2)
	case o.Name == "adam" && !positive(o.Epsilon):
		return fmt.Errorf("epsilon must be positive, not %v", o.Epsilon)
	case o.WeightDecay != 0 && !positive(o.WeightDecay):
		return fmt.Errorf("weight decay cannot be %v", o.WeightDecay)
	}
	return nil
}

// The vectors of a State. Each has an element for every parameter.
const (
	parameters = iota
	momentum
	variance // Adam only
)

// vectors returns how many of those o needs.
func (o Optimizer) vectors() int {
	if o.Name == "adam" {
		return 3
	}
	return 2
}

// apply takes step number step, counted from 1, for the elements from start
// on. It reads from and writes to. The gradient is sum times scale.
func (o Optimizer) apply(to, from [][]float32, start int, sum []float32, scale float32, step int) {
	part := func(v []float32) []float32 { return v[start:][:len(sum)] }
	p, newP := part(from[parameters]), part(to[parameters])
	m, newM := part(from[momentum]), part(to[momentum])
	beta1, decay := float32(o.Momentum), float32(o.WeightDecay)

	if o.Name == "sgd" {
		rate := float32(o.Rate)
		for i, g := range sum {
			newM[i] = flush(beta1*m[i] + g*scale + decay*p[i])
			newP[i] = p[i] - rate*newM[i]
		}
		return
	}

	v, newV := part(from[variance]), part(to[variance])
	beta2, rest1, rest2 := float32(o.Beta2), float32(1-o.Momentum), float32(1-o.Beta2)
	// The corrections for starting from zero are folded into two constants.
	root := math.Sqrt(1 - math.Pow(o.Beta2, float64(step)))
	rate, epsilon := float32(o.Rate*root/(1-math.Pow(o.Momentum, float64(step)))), float32(o.Epsilon*root)
	for i, g := range sum {
		g = g*scale + decay*p[i]
		mean, square := flush(beta1*m[i]+rest1*g), flush(beta2*v[i]+rest2*g*g)
		newM[i], newV[i] = mean, square
		newP[i] = p[i] - rate*mean/(float32(math.Sqrt(float64(square)))+epsilon)
	}
}

// flush drops a moment that has all but decayed. It would otherwise end as a
// subnormal number, which many processors multiply a hundred times more slowly.
func flush(x float32) float32 {
	const tiny = 20 << 23 // 2^-107
	if math.Float32bits(x)<<1 < tiny<<1 {
		return 0
	}
	return x
}
