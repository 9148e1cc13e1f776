package paper

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/pathvalue/pathvalue/core/internal/modeltest"
	"github.com/pathvalue/pathvalue/core/model"
	"github.com/pathvalue/pathvalue/core/online"
)

// These tests are examples from the chapter on TD of Sutton and Barto's Reinforcement Learning.

func batchTD(lambda float64) estimator {
	return func(t *testing.T, gamma float64, paths ...model.Path) []float64 {
		values, err := online.BatchTD(paths, online.BatchConfig{Gamma: gamma, Lambda: lambda})
		if err != nil {
			t.Fatal(err)
		}
		return values
	}
}

func TestMLCreditsAWithWhatFollowedBAndMCDoesNot(t *testing.T) {
	const a, b = 0, 1
	paths := []model.Path{{States: []int32{a, b, end}, Rewards: []float64{0, 0}}}
	for _, reward := range []float64{1, 1, 1, 1, 1, 1, 0} {
		paths = append(paths, model.Path{States: []int32{b, end}, Rewards: []float64{reward}})
	}
	for name, c := range map[string]struct {
		estimator estimator
		a         float64
	}{
		"ML": {maximumLikelihood, 0.75}, "the MVU": {exactMVU, 0.75}, "batch TD(0)": {batchTD(0), 0.75},
		"MC": {firstVisit, 0}, "batch TD(1)": {batchTD(1), 0},
	} {
		values := c.estimator(t, 1, paths...)
		equal(t, values[a], c.a, name, " at A")
		equal(t, values[b], 0.75, name, " at B")
	}
}

// randomWalk has five states in a row, and pays 1 for leaving on the right.
var randomWalk = modeltest.Process{
	{{Next: end}, {Next: 1}},
	{{Next: 0}, {Next: 2}},
	{{Next: 1}, {Next: 3}},
	{{Next: 2}, {Next: 4}},
	{{Next: 3}, {Next: end, Mean: 1}},
}

func TestMLGivesSixthsOnARandomWalkWithEvenCounts(t *testing.T) {
	path := model.Path{States: []int32{2, 1, 0, 1, 2, 3, 4, 3, 2, 1, 2, 3, 2, 1, 0, end}, Rewards: make([]float64, 15)}
	other := model.Path{States: []int32{2, 3, 4, end}, Rewards: []float64{0, 0, 1}}
	for s, value := range maximumLikelihood(t, 1, path, other) {
		equal(t, value, float64(s+1)/6, "state ", s)
	}
}

// This stands for the row on convergence in the paper's first table, which no finite sum can check.
func TestEveryEstimatorApproachesSixthsOnTheRandomWalk(t *testing.T) {
	// MC's standard error is at most 0.004 here. TD's step size is still about 0.002, which leaves it
	// a spread of about 0.008.
	const episodes, tolerance = 20_000, 0.025
	random := rand.New(rand.NewPCG(1, 0))
	paths := make([]model.Path, episodes)
	for i := range paths {
		paths[i] = randomWalk.Path(random, 2, math.MaxInt)
	}
	for name, e := range map[string]estimator{
		"ML": maximumLikelihood, "the MVU": sampledMVU, "first-visit MC": firstVisit, "every-visit MC": everyVisit,
		"iML": iml(online.Modified, 0), "TD(0)": tdWith(online.TDConfig{}, 0), "TD(0.5)": tdWith(online.TDConfig{Lambda: 0.5}, 0),
	} {
		values := e(t, 1, paths...)
		for s := range randomWalk {
			atMost(t, math.Abs(values[s]-float64(s+1)/6), tolerance, "the error of ", name, " at state ", s)
		}
	}
}
