package mvu_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/pathvalue/pathvalue/core/internal/modeltest"
	"github.com/pathvalue/pathvalue/core/ml"
	"github.com/pathvalue/pathvalue/core/model"
	"github.com/pathvalue/pathvalue/core/mvu"
)

// Where Guarantees says that the two are equal, they are equal to the last bit.
func TestMVUEqualsMLWhereGuaranteed(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	seen := map[mvu.Guarantee]int{}
	for trial := range 1000 {
		gamma := []float64{0.9, 1}[trial%2]
		m := modeltest.FromPaths(t, modeltest.RandomProcess(random, 12, 2, 0.5).Paths(random, 3, 12)...)
		want, err := ml.Solve(t.Context(), m, ml.Options{Gamma: gamma})
		if err != nil {
			t.Fatal(err)
		}
		r := estimate(t, m, mvu.Options{Gamma: gamma, Samples: 2})
		for s, g := range mvu.Guarantees(m, gamma) {
			if seen[g]++; (g == mvu.Acyclic || g == mvu.Entry) && (!r.Exact[s] || r.Values[s] != want.Values[s]) {
				t.Fatalf("trial %d, state %d with guarantee %d: MVU is %v, ML is %v", trial, s, g, r.Values[s], want.Values[s])
			}
		}
	}
	if len(seen) != 5 {
		t.Errorf("met only the guarantees %v", seen)
	}
}

func TestGuarantees(t *testing.T) {
	m := modeltest.FromPaths(t,
		model.Path{States: []int32{0, 1, 2, 1, 3, model.Sink}, Rewards: make([]float64, 5)},
		model.Path{States: []int32{4, 5, 2}, Rewards: make([]float64, 2)},
		model.Path{States: []int32{6, 7}, Rewards: make([]float64, 1)})
	for gamma, entry := range map[float64]mvu.Guarantee{1: mvu.Entry, 0.9: mvu.Cyclic} {
		want := []mvu.Guarantee{entry, entry, mvu.Cyclic, mvu.Acyclic, mvu.Truncated, mvu.Truncated, mvu.Truncated, mvu.Unknown}
		if got := mvu.Guarantees(m, gamma); !slices.Equal(got, want) {
			t.Errorf("gamma %v: got %v, want %v", gamma, got, want)
		}
	}
}

// loop is a state whose self-loops pay 1 and whose exits pay 0.
func loop(t *testing.T, loops, exits uint64) *model.Model {
	return modeltest.FromEdges(t, func(add modeltest.Edge) {
		add(0, 0, loops, 1)
		add(0, model.Sink, exits, 0)
	})
}

func TestALoneStateWithVeryManyLoops(t *testing.T) {
	var z scores
	// One episode has only its own return.
	z.check(t, "one episode", estimate(t, loop(t, 5000, 1), mvu.Options{Gamma: 0.999}), 0, (1-math.Pow(0.999, 5000))/(1-0.999))
	// With this many cards, drawing without replacement is drawing with it: V = p/(1 − γp).
	z.check(t, "many episodes", estimate(t, loop(t, 3<<50, 1<<50), mvu.Options{Gamma: 0.5}), 0, 1.2)
	if z.exact != 2 {
		t.Errorf("%d of 2 values were exact", z.exact)
	}
}

func TestCountsThatNoPathsHave(t *testing.T) {
	for name, m := range map[string]*model.Model{
		"a state is reached more often than left": modeltest.FromEdges(t, func(add modeltest.Edge) {
			add(0, 1, 2, 1)
			add(1, model.Sink, 1, 1)
		}),
		"a cycle lies apart from every episode": modeltest.FromEdges(t, func(add modeltest.Edge) {
			add(0, model.Sink, 1, 1)
			add(1, 2, 1, 1)
			add(2, 1, 1, 1)
		}),
		"Haddad-Monmege": modeltest.HaddadMonmege(t, 100, 1, 0),
	} {
		r := estimate(t, m, mvu.Options{Gamma: 0.9})
		for s, status := range r.Statuses {
			if (status == model.Inconsistent) != (m.Visits(int32(s)) > 0) || !math.IsNaN(r.Values[s]) {
				t.Errorf("%s: state %d has status %d and value %v", name, s, status, r.Values[s])
			}
		}
	}
}

// Scaling by a power of two is exact, so it must commute with every step, the pilot's included.
func TestTheLargestRewardsOnlyScaleTheResult(t *testing.T) {
	const scale = 0x1p329 // five times this is just within the limit
	random := rand.New(rand.NewPCG(2, 2))
	for trial := range 200 {
		paths := modeltest.RandomProcess(random, 8, 3, 0.1).Paths(random, 3, 30)
		o := mvu.Options{Gamma: []float64{0, 0.9, 1 - 0x1p-53, 1}[trial%4], ForceSampler: trial%3 == 0, MaxSamples: 200}
		want := estimate(t, modeltest.FromPaths(t, paths...), o)
		for _, path := range paths {
			floats.Scale(scale, path.Rewards)
		}
		floats.Scale(scale, want.Values)
		floats.Scale(scale, want.SamplingErrors)
		got := estimate(t, modeltest.FromPaths(t, paths...), o)
		if !floats.Same(got.Values, want.Values) || !floats.Same(got.SamplingErrors, want.SamplingErrors) || !slices.Equal(got.Statuses, want.Statuses) {
			t.Fatalf("trial %d: got %+v, want %+v", trial, got, want)
		}
	}
}

func TestStatesAreAnsweredAsAsked(t *testing.T) {
	m := modeltest.FromPaths(t, model.Path{States: []int32{0, 1, 0, 1, model.Sink}, Rewards: []float64{1, 2, 1, 8}})
	for _, force := range []bool{false, true} {
		r := estimate(t, m, mvu.Options{Gamma: 1, States: []int32{1, 0, 1}, ForceSampler: force})
		for at, want := range []float64{11, 12, 11} {
			new(scores).check(t, force, r, at, want)
		}
		if r := estimate(t, m, mvu.Options{States: []int32{}, ForceSampler: force}); len(r.Values) != 0 || r.Samples != 0 {
			t.Errorf("asked for no states, got %+v", r)
		}
	}
}

func TestBadOptionsAreRefused(t *testing.T) {
	for _, o := range []mvu.Options{{Gamma: 2}, {Samples: 1}, {Samples: -1}, {MaxSamples: 1}, {States: []int32{1}}, {States: []int32{-1}}} {
		if _, err := mvu.Estimate(t.Context(), loop(t, 1, 1), o); err == nil {
			t.Errorf("%+v was accepted", o)
		}
	}
}
