package experiment

import (
	"context"
	"strconv"

	"github.com/tributary/tributary/collective"
	"github.com/tributary/tributary/internal/paper/treegen"
	"github.com/tributary/tributary/runtime"
)

// Name is the name under which workers must know [Gradients].
const Name = "experiment-gradients"

// The paper's model.
const (
	features = 10_000
	dropout  = 0.5
)

// Gradients is a [runtime.Task] that sums one random gradient from each rank, without its dropped features.
func Gradients(ctx context.Context, rank *runtime.Rank) error {
	seed, err := strconv.ParseUint(string(rank.Params()), 10, 64)
	if err != nil {
		return err
	}
	random := treegen.Rand(seed, rank.Index())
	gradient := collective.Sparse[float32]{Length: features, Indices: make([]int, 0, features), Values: make([]float32, 0, features)}
	for i := range features {
		if random.Float64() >= dropout {
			gradient.Indices, gradient.Values = append(gradient.Indices, i), append(gradient.Values, float32(random.NormFloat64()))
		}
	}
	_, err = collective.AllReduceSparse(ctx, collective.Wrap(rank), &gradient, collective.Sum)
	return err
}

func gradientSummer(seed uint64) job {
	return func(ctx context.Context, c *runtime.Client, spec runtime.Spec) (*runtime.Report, error) {
		spec.Task, spec.Params = Name, strconv.AppendUint(nil, seed, 10)
		return c.Run(ctx, spec, runtime.Stream{})
	}
}
