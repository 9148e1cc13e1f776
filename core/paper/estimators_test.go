package paper

import (
	"math"
	"slices"
	"testing"

	"github.com/pathvalue/pathvalue/core/internal/modeltest"
	"github.com/pathvalue/pathvalue/core/ml"
	"github.com/pathvalue/pathvalue/core/model"
	"github.com/pathvalue/pathvalue/core/mvu"
	"github.com/pathvalue/pathvalue/core/online"
)

// An estimator gives a value per state up to the highest in the paths, and NaN where it has none.
type estimator func(t *testing.T, gamma float64, paths ...model.Path) []float64

func maximumLikelihood(t *testing.T, gamma float64, paths ...model.Path) []float64 {
	return solveML(t, gamma, modeltest.FromPaths(t, paths...))
}

func solveML(t *testing.T, gamma float64, m *model.Model) []float64 {
	solution, err := ml.Solve(t.Context(), m, ml.Options{Gamma: gamma})
	if err != nil {
		t.Fatal(err)
	}
	return solution.Values
}

func estimateMVU(t *testing.T, gamma float64, m *model.Model) *mvu.Result {
	result, err := mvu.Estimate(t.Context(), m, mvu.Options{Gamma: gamma})
	if err != nil {
		t.Fatal(err)
	}
	return result
}

func sampledMVU(t *testing.T, gamma float64, paths ...model.Path) []float64 {
	return estimateMVU(t, gamma, modeltest.FromPaths(t, paths...)).Values
}

func exactMVU(t *testing.T, gamma float64, paths ...model.Path) []float64 {
	result := estimateMVU(t, gamma, modeltest.FromPaths(t, paths...))
	if result.Samples > 0 {
		t.Fatalf("the MVU of %v was sampled", paths)
	}
	return result.Values
}

var (
	firstVisit = learned(online.Config{MonteCarlo: true}, (*online.Learner).FirstVisit)
	everyVisit = learned(online.Config{MonteCarlo: true}, (*online.Learner).EveryVisit)
)

// td is TD(λ) with the paper's step size, 1/n.
func td(timing online.Timing, lambda float64) estimator {
	return tdWith(online.TDConfig{Timing: timing, Lambda: lambda, StepExponent: 1}, 0)
}

func tdWith(c online.TDConfig, initial float64) estimator {
	return learned(online.Config{TD: &c, InitialValue: initial}, (*online.Learner).TD)
}

func iml(timing online.Timing, initial float64) estimator {
	return learned(online.Config{IML: &online.IMLConfig{Timing: timing}, InitialValue: initial}, (*online.Learner).IML)
}

func learned(config online.Config, read func(*online.Learner, int32) (float64, model.Status)) estimator {
	return func(t *testing.T, gamma float64, paths ...model.Path) (values []float64) {
		c := config
		c.Gamma = gamma
		learner, err := online.New(c)
		if err != nil {
			t.Fatal(err)
		}
		var highest int32
		for _, path := range paths {
			if err := learner.AddPath(path); err != nil {
				t.Fatal(err)
			}
			highest = max(highest, slices.Max(path.States))
		}
		for s := range highest + 1 {
			value, _ := read(learner, s)
			values = append(values, value)
		}
		return values
	}
}

// orZero counts a state without an estimate as 0, as the paper does in one counterexample.
func orZero(e estimator) estimator {
	return func(t *testing.T, gamma float64, paths ...model.Path) []float64 {
		values := e(t, gamma, paths...)
		for s, value := range values {
			if math.IsNaN(value) {
				values[s] = 0
			}
		}
		return values
	}
}
