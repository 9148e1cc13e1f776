package ml_test

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/pathvalue/pathvalue/core/internal/modeltest"
	"github.com/pathvalue/pathvalue/core/ml"
	"github.com/pathvalue/pathvalue/core/model"
)

// equations returns I − γP̄ and r̄ as they are written.
func equations(m *model.Model, gamma float64) (*mat.Dense, *mat.VecDense) {
	n := m.States()
	a, r := mat.NewDense(n, n, nil), mat.NewVecDense(n, nil)
	for i := range n {
		a.Set(i, i, 1)
		for e := m.Rows[i]; e < m.Rows[i+1]; e++ {
			p := float64(m.Count[e]) / float64(m.Visits(int32(i)))
			r.SetVec(i, r.AtVec(i)+p*m.Mean[e])
			if j := int(m.Next[e]); j != model.Sink {
				a.Set(i, j, a.At(i, j)-gamma*p)
			}
		}
	}
	return a, r
}

func TestThePseudoinverseIsThatOfTheWholeMatrix(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	singular := 0
	for trial := range 2000 {
		n := 1 + random.IntN(10)
		m := modeltest.FromEdges(t, func(add modeltest.Edge) {
			for s := range n {
				for range 1 + random.IntN(2) {
					add(s, random.IntN(n+1)-1, 1+random.Uint64N(3), random.NormFloat64())
				}
			}
		})
		if slices.Contains(solve(t, m, ml.Options{Gamma: 1}).Statuses, model.NeverEnds) {
			singular++
		}
		a, r := equations(m, 1)
		var svd mat.SVD
		svd.Factorize(a, mat.SVDFull)
		want := mat.NewVecDense(n, nil)
		if rank := svd.Rank(1e-10); rank > 0 {
			svd.SolveVecTo(want, r, rank)
		}
		s := solve(t, m, ml.Options{Gamma: 1, Pseudoinverse: true})
		for i, v := range s.Values {
			if !s.Statuses[i].HasValue() || !(math.Abs(v-want.AtVec(i)) <= 1e-9*max(1, want.Norm(2))) {
				t.Fatalf("trial %d, state %d: got %v with status %d, want %v", trial, i, v, s.Statuses[i], want.AtVec(i))
			}
		}
	}
	if singular < 500 {
		t.Errorf("only %d models needed the pseudoinverse", singular)
	}
}

func cycle(t *testing.T, n int) *model.Model {
	return modeltest.FromEdges(t, func(add modeltest.Edge) {
		for s := range n {
			add(s, (s+1)%n, 2, float64(1+2*s))
		}
	})
}

// Rewards of 1 and 3 less their mean give V(0) − V(1) = −1, and least norm centres the two.
func TestThePseudoinverseOfATwoCycle(t *testing.T) {
	s := solve(t, cycle(t, 2), ml.Options{Gamma: 1, Pseudoinverse: true})
	requireValue(t, s, 0, -0.5)
	requireValue(t, s, 1, 0.5)
	if e := standardErrors(t, s, ml.ErrorOptions{}); !math.IsNaN(e.Values[0]) {
		t.Errorf("got the standard error %v, want NaN", e.Values[0])
	}
}

func TestThePseudoinverseRefusesALargeModel(t *testing.T) {
	_, err := ml.Solve(t.Context(), cycle(t, 501), ml.Options{Gamma: 1, Pseudoinverse: true})
	if !errors.Is(err, ml.ErrTooLarge) || !strings.Contains(err.Error(), "501") || !strings.Contains(err.Error(), "500") {
		t.Errorf("got error %v, want ErrTooLarge with both sizes", err)
	}
}
