package ml_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/pathvalue/pathvalue/core/internal/modeltest"
	"github.com/pathvalue/pathvalue/core/ml"
	"github.com/pathvalue/pathvalue/core/model"
)

func standardErrors(t *testing.T, s *ml.Solution, o ml.ErrorOptions) *ml.Errors {
	t.Helper()
	e, err := s.StandardErrors(t.Context(), o)
	if err != nil {
		t.Fatal(err)
	}
	return e
}

// naiveErrors applies the delta method to the raw transitions, with a dense inverse.
func naiveErrors(t *testing.T, paths []model.Path, gamma float64) (errs []float64, imputed []bool) {
	a, r := equations(modeltest.FromPaths(t, paths...), gamma)
	var x mat.Dense
	var v mat.VecDense
	if err := x.Inverse(a); err != nil {
		t.Fatal(err)
	}
	v.MulVec(&x, r)
	targets := make([][]float64, v.Len())
	for _, path := range paths {
		for k, target := range path.Rewards {
			if j := path.States[k+1]; j != model.Sink {
				target += gamma * v.AtVec(int(j))
			}
			targets[path.States[k]] = append(targets[path.States[k]], target)
		}
	}
	var squares, freedom float64
	for _, own := range targets {
		if k := float64(len(own)); k > 1 {
			squares, freedom = squares+(k-1)*stat.Variance(own, nil), freedom+k-1
		}
	}
	errs, imputed = make([]float64, v.Len()), make([]bool, v.Len())
	for s := range errs {
		for i, own := range targets {
			if visits := x.At(s, i); len(own) > 1 {
				errs[s] += visits * visits * stat.Variance(own, nil) / float64(len(own))
			} else if len(own) == 1 && visits > 1e-13 {
				errs[s], imputed[s] = errs[s]+visits*visits*squares/freedom, true
			}
		}
		if errs[s] = math.Sqrt(errs[s]); len(targets[s]) < 2 {
			errs[s], imputed[s] = math.NaN(), false
		}
	}
	return errs, imputed
}

func TestStandardErrorsAgreeWithTheDenseFormula(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for trial := range 2000 {
		p, gamma := modeltest.RandomProcess(random, 1+random.IntN(8), 2, 0.3), []float64{0, 0.75, 0.99}[trial%3]
		p[0][0].Deviation = 2
		paths := p.Paths(random, 1+random.IntN(6), 8)
		if trial%500 == 1 { // large enough to be iterated
			paths = modeltest.RandomProcess(random, 150, 4, 0.05).Paths(random, 100, 40)
		}
		got := standardErrors(t, solve(t, modeltest.FromPaths(t, paths...), ml.Options{Gamma: gamma}), ml.ErrorOptions{})
		want, imputed := naiveErrors(t, paths, gamma)
		same := func(a, b float64) bool { return math.Abs(a-b) <= 1e-9*(1+b) || math.IsNaN(a) && math.IsNaN(b) }
		if !slices.EqualFunc(got.Values, want, same) || !slices.Equal(got.Imputed, imputed) || got.Probes != 0 {
			t.Fatalf("trial %d: got %+v, want %v and %v", trial, got, want, imputed)
		}
	}
}

func TestIntervalsCoverTheTruth(t *testing.T) {
	type to = modeltest.Outcome
	end := to{Next: model.Sink, Mean: 1, Deviation: 1}
	for name, p := range map[string]modeltest.Process{
		"acyclic": {{{Next: 1}, {Next: 2, Mean: 2}}, {{Next: 2, Mean: -1, Deviation: 1}, end}, {end}},
		"cyclic":  {{{Next: 1}, {Next: 2, Mean: 2}}, {{Next: 0, Mean: -1, Deviation: 1}, end}, {{Next: 1}, {Next: 2, Mean: 1}, end}},
	} {
		const runs, gamma = 2000, 0.9
		truth, covered := modeltest.ExactML(p.Model(t), gamma), make([]int, len(p))
		random := rand.New(rand.NewPCG(2, 2))
		for range runs {
			var paths []model.Path
			for k := range int32(90) { // 30 from each state
				paths = append(paths, p.Path(random, k%3, math.MaxInt))
			}
			s := solve(t, modeltest.FromPaths(t, paths...), ml.Options{Gamma: gamma})
			for i, e := range standardErrors(t, s, ml.ErrorOptions{}).Values {
				if want, _ := truth[i].Float64(); math.Abs(s.Values[i]-want) <= 1.96*e {
					covered[i]++
				}
			}
		}
		t.Logf("%s: covered %v of %d", name, covered, runs)
		if slices.Min(covered) < 0.93*runs || slices.Max(covered) > 0.97*runs {
			t.Errorf("%s: want 93%% to 97%%", name)
		}
	}
}

func TestProbesAreAsPreciseAsTheySay(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 3))
	paths := modeltest.RandomProcess(random, 2500, 4, 0.2).Paths(random, 3000, 1000)
	s := solve(t, modeltest.FromPaths(t, paths...), ml.Options{Gamma: 0.5})
	var probed *ml.Errors
	modeltest.RequireSameOnAnyThreads(t, func() any {
		probed = standardErrors(t, s, ml.ErrorOptions{Seed: 7})
		return *probed
	})
	var states []int32
	for i := int32(0); i < 2500; i += 10 {
		states = append(states, i, i)
	}
	var misses []float64
	for at, want := range standardErrors(t, s, ml.ErrorOptions{States: states, Exact: true}).Values {
		if want > 0 {
			misses = append(misses, (probed.Values[states[at]]/want-1)*math.Sqrt(2*float64(probed.Probes)))
		}
	}
	// Normal probes would have a deviation of 1. Signs have less, the more so if one term dominates.
	if mean, deviation := stat.MeanStdDev(misses, nil); !(probed.Probes > 0 && math.Abs(mean) < 0.25 && deviation <= 1) {
		t.Errorf("%d probes: standardised errors have mean %v and deviation %v, want 0 and at most 1", probed.Probes, mean, deviation)
	}
}

func TestLargeRewardsKeepTheirVariance(t *testing.T) {
	m := modeltest.FromPaths(t,
		model.Path{States: []int32{0, model.Sink}, Rewards: []float64{1e9 + 1}},
		model.Path{States: []int32{0, 1, model.Sink}, Rewards: []float64{1e9 - 1, 0}},
		model.Path{States: []int32{1, model.Sink}, Rewards: []float64{0}})
	if e := standardErrors(t, solve(t, m, ml.Options{Gamma: 1}), ml.ErrorOptions{}); !slices.Equal(e.Values, []float64{1, 0}) {
		t.Errorf("got %v, want [1 0]", e.Values)
	}
}
