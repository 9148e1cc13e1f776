package ml_test

import (
	"math"
	"math/big"
	"math/rand/v2"
	"testing"

	"github.com/pathvalue/pathvalue/core/internal/modeltest"
	"github.com/pathvalue/pathvalue/core/ml"
	"github.com/pathvalue/pathvalue/core/model"
)

// hostile returns merged counts and rewards that may span every allowed magnitude.
func hostile(t *testing.T, random *rand.Rand, n int) *model.Model {
	countBits, rewardDigits := 1+random.IntN(44), random.IntN(2)*random.IntN(100)
	return modeltest.FromEdges(t, func(add modeltest.Edge) {
		for s := range n {
			for range random.IntN(5) {
				reward := (2*random.Float64() - 1) * math.Pow10(random.IntN(2*rewardDigits+1)-rewardDigits)
				add(s, random.IntN(n+1)-1, 1+random.Uint64N(1<<random.IntN(countBits)), reward)
			}
		}
	})
}

func TestErrorBoundsHoldAgainstRationalArithmetic(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	var checked, imprecise int
	for trial := range 2000 {
		m, gamma := hostile(t, random, 1+random.IntN(7)), []float64{0, 0.5, 0.99, 1 - 0x1p-53, 1, 1}[trial%6]
		if trial%200 == 5 {
			m = hostile(t, random, 36) // large enough to be ordered
		}
		s, want := solve(t, m, ml.Options{Gamma: gamma}), modeltest.ExactML(m, gamma)
		neverEnds := false
		for i, status := range s.Statuses {
			neverEnds = neverEnds || status == model.NeverEnds
			if (status == model.NoData) != (m.Visits(int32(i)) == 0) || status.HasValue() == math.IsNaN(s.Values[i]) {
				t.Fatalf("trial %d, state %d: status %d with value %v", trial, i, status, s.Values[i])
			}
			if want == nil || !status.HasValue() {
				continue
			}
			miss := new(big.Rat).Sub(want[i], new(big.Rat).SetFloat64(s.Values[i]))
			if miss.Abs(miss).Cmp(new(big.Rat).SetFloat64(s.ErrorBounds[i])) > 0 {
				t.Fatalf("trial %d, state %d: got %v within %v, want %s", trial, i, s.Values[i], s.ErrorBounds[i], want[i].FloatString(20))
			}
			if checked++; status == model.Imprecise {
				imprecise++
			}
		}
		if neverEnds != (want == nil) {
			t.Fatalf("trial %d: some state never ends is %v, but singular is %v", trial, neverEnds, want == nil)
		}
	}
	if imprecise > checked/1000 {
		t.Errorf("%d of %d values are imprecise", imprecise, checked)
	}
}

// The answers are from the Quantitative Verification Benchmark Set.
func TestHaddadMonmege(t *testing.T) {
	for _, n := range []int{20, 100, 300} {
		for step, want := range []float64{0.7, math.Ldexp(3, n-1) - 2} {
			s := solve(t, modeltest.HaddadMonmege(t, n, float64(step), float64(1-step)), ml.Options{Gamma: 1})
			if requireValue(t, s, n, want); s.ErrorBounds[n] > 1e-9*want {
				t.Errorf("N = %d: the bound on %v is %v, want nine digits", n, want, s.ErrorBounds[n])
			}
		}
	}
}

func TestUnderflowIsNeverSilentlyWrong(t *testing.T) {
	for _, n := range []int{600, 1060, 1075, 3000} {
		s := solve(t, modeltest.HaddadMonmege(t, n, 0, 1), ml.Options{Gamma: 1})
		if s.Statuses[n].HasValue() && !(math.Abs(s.Values[n]-0.7) <= s.ErrorBounds[n]) {
			t.Errorf("N = %d: got %v within %v, want 0.7", n, s.Values[n], s.ErrorBounds[n])
		}
		if s.Statuses[n] == model.OK {
			requireValue(t, s, n, 0.7)
		}
	}
}

func TestAValueBeyondFloat64Diverges(t *testing.T) {
	s := solve(t, modeltest.HaddadMonmege(t, 800, 1e100, 0), ml.Options{Gamma: 1})
	if s.Statuses[800] != model.Diverged || !math.IsNaN(s.Values[800]) {
		t.Errorf("got %v with status %d, want NaN and Diverged", s.Values[800], s.Statuses[800])
	}
}

func TestCancellationOverLongEpisodesIsImprecise(t *testing.T) {
	m := modeltest.FromEdges(t, func(add modeltest.Edge) {
		add(0, 1, 1<<50, 0.1)
		add(1, 0, 1<<50-1, -0.1)
		add(1, model.Sink, 1, 0)
	})
	s := solve(t, m, ml.Options{Gamma: 1})
	if s.Statuses[0] != model.Imprecise || !(math.Abs(s.Values[0]-0.1) <= s.ErrorBounds[0]) {
		t.Errorf("got %v within %v and status %d, want 0.1 and Imprecise", s.Values[0], s.ErrorBounds[0], s.Statuses[0])
	}
}
