package agg_test

import (
	"fmt"
	"log"

	"github.com/tributary/tributary/agg"
)

func ExampleVectorOp() {
	dense := agg.AppendDense(nil, []float32{1, 1, 1, 1, 1})
	sparse, err := agg.AppendSparse(nil, 0, 5, []int{3}, []float32{41})
	if err != nil {
		log.Fatal(err)
	}

	sum, _ := agg.Builtin(agg.VectorOp[float32](agg.Sum))
	merged, err := sum.Merge(nil, [][]byte{dense, sparse})
	if err != nil {
		log.Fatal(err)
	}

	v := make([]float32, 5)
	if err := agg.DecodeVector(v, merged); err != nil {
		log.Fatal(err)
	}
	fmt.Println(v)
	// Output: [1 1 1 42 1]
}
