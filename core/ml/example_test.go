package ml_test

import (
	"context"
	"fmt"
	"log"

	"github.com/pathvalue/pathvalue/core/ml"
	"github.com/pathvalue/pathvalue/core/model"
	"github.com/pathvalue/pathvalue/core/stats"
)

// A state that paid 1 for each of three self-loops, and ended twice.
func ExampleSolve() {
	var counts stats.Counts
	for _, path := range []model.Path{
		{States: []int32{0, 0, 0, model.Sink}, Rewards: []float64{1, 1, 0}},
		{States: []int32{0, 0, model.Sink}, Rewards: []float64{1, 0}},
	} {
		if err := counts.AddPath(path); err != nil {
			log.Fatal(err)
		}
	}
	solution, err := ml.Solve(context.Background(), counts.Model(), ml.Options{Gamma: 1})
	if err != nil {
		log.Fatal(err)
	}
	errs, err := solution.StandardErrors(context.Background(), ml.ErrorOptions{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.2f ± %.2f\n", solution.Values[0], errs.Values[0])
	// Output: 1.50 ± 1.53
}
