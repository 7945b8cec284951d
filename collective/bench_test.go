package collective_test

import (
	"context"
	"fmt"
	"testing"

	"github.com/tributary/tributary/collective"
	"github.com/tributary/tributary/runtime"
)

// BenchmarkAllReduce counts the allocations of all twelve members together.
func BenchmarkAllReduce(b *testing.B) {
	bed := newBed(b, uneven)
	for _, length := range []int{10_000, 4 << 20} {
		b.Run(fmt.Sprint(length), func(b *testing.B) {
			const warmup = 3
			b.ReportAllocs()
			b.SetBytes(4 * int64(length))
			bed.run(b, runtime.Spec{}, func(ctx context.Context, g *collective.Group) error {
				v := make([]float32, length)
				for round := range warmup + b.N {
					if round == warmup && g.Rank() == 0 {
						b.ResetTimer()
					}
					if _, err := collective.AllReduce(ctx, g, v, collective.Sum); err != nil {
						return err
					}
				}
				if g.Rank() == 0 {
					b.StopTimer()
				}
				return nil
			})
		})
	}
}
