package mvu_test

import (
	"context"
	"fmt"
	"log"

	"github.com/pathvalue/pathvalue/core/model"
	"github.com/pathvalue/pathvalue/core/mvu"
	"github.com/pathvalue/pathvalue/core/stats"
)

// Two episodes took two self-loops between them, each paying 1. They could have shared them as 2
// and 0, 1 and 1, or 0 and 2, and Monte Carlo averaged over the three is (2 + γ)/3.
func ExampleEstimate() {
	var counts stats.Counts
	for _, path := range []model.Path{
		{States: []int32{0, 0, 0, model.Sink}, Rewards: []float64{1, 1, 0}},
		{States: []int32{0, model.Sink}, Rewards: []float64{0}},
	} {
		if err := counts.AddPath(path); err != nil {
			log.Fatal(err)
		}
	}
	result, err := mvu.Estimate(context.Background(), counts.Model(), mvu.Options{Gamma: 0.5})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.4f, exact: %v\n", result.Values[0], result.Exact[0])
	// Output: 0.8333, exact: true
}
