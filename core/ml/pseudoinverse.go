package ml

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/pathvalue/pathvalue/core/internal/bellman"
	"github.com/pathvalue/pathvalue/core/internal/mmatrix"
	"github.com/pathvalue/pathvalue/core/model"
)

// maxPseudoinverse is the most states for which a dense decomposition is attempted.
const maxPseudoinverse = 500

// ErrTooLarge means that the pseudoinverse was asked for, but too many states need it.
var ErrTooLarge = errors.New("the model is too large for the pseudoinverse")

// withPseudoinverse returns a copy of s in which the states that never end have the values
// (I − P̄)⁺r̄. The null vectors of I − P̄, left and right, vanish on all other states, so those keep
// their values and only move to the right side.
func withPseudoinverse(ctx context.Context, s *bellman.System) (*bellman.System, error) {
	var states []int32
	for i, status := range s.Statuses {
		if status == model.NeverEnds {
			states = append(states, int32(i))
		}
	}
	if len(states) == 0 {
		return s, nil
	}
	if len(states) > maxPseudoinverse {
		return nil, fmt.Errorf("%w: %d states can reach a closed class, and the limit is %d",
			ErrTooLarge, len(states), maxPseudoinverse)
	}
	p := newSingular(s, states)

	// The decomposition cannot be interrupted, so on cancellation it is left to finish alone.
	var svd mat.SVD
	done := make(chan bool, 1)
	go func() { done <- svd.Factorize(p.a, mat.SVDThin) }()
	select {
	case <-ctx.Done():
		return nil, ctx.Err()
	case converged := <-done:
		if !converged {
			return s, nil
		}
	}
	x, bound := p.solve(&svd)
	answer := *s
	answer.Values, answer.Bounds, answer.Statuses = slices.Clone(s.Values), slices.Clone(s.Bounds), slices.Clone(s.Statuses)
	for at, i := range states {
		// Least norm ties these states together, even those that cannot reach one another.
		answer.Record(i, x.AtVec(at), bound, p.reward)
	}
	return &answer, nil
}

// singular is the Bellman equation ax = b of the states that never end.
type singular struct {
	a *mat.Dense
	b *mat.VecDense
	// rank is known exactly: each closed class takes one away.
	rank int
	// doubt bounds the sum of the errors in b, and reward the size of what it is made from.
	doubt, reward float64
}

func newSingular(s *bellman.System, states []int32) *singular {
	m, n, of := s.Model, len(states), s.Components.Of
	p := &singular{a: mat.NewDense(n, n, nil), b: mat.NewVecDense(n, nil), rank: n}
	open := map[int32]bool{}
	for row, i := range states {
		visits := float64(m.Visits(i))
		rounding := float64(m.Rows[i+1]-m.Rows[i]+4) * mmatrix.Eps
		var right, leaving float64
		exits := false
		for e := m.Rows[i]; e < m.Rows[i+1]; e++ {
			j, share := m.Next[e], float64(m.Count[e])/visits
			magnitude := math.Abs(m.Mean[e]) + math.Abs(s.Ahead(j))
			right += share * (m.Mean[e] + s.Ahead(j))
			p.doubt += share * rounding * magnitude
			p.reward = max(p.reward, magnitude)
			exits = exits || j == model.Sink || of[j] != of[i]
			if j == i {
				continue
			}
			leaving += share
			switch column, found := slices.BinarySearch(states, j); {
			case found:
				p.a.Set(row, column, -share)
			case j != model.Sink && s.Statuses[j] == model.Diverged:
				right = math.NaN()
			case j != model.Sink:
				p.doubt += share * s.Bounds[j]
			}
		}
		p.a.Set(row, row, leaving)
		p.b.SetVec(row, right)
		open[of[i]] = open[of[i]] || exits
	}
	for _, exits := range open {
		if !exits {
			p.rank--
		}
	}
	return p
}

// solve returns a⁺b and a bound on its error. The computed decomposition is the exact one of a
// matrix within η of a, and for a change that keeps the rank, Wedin's theorem gives
//
//	‖Δx‖ ≤ (2η‖x‖ + η‖b‖/σ + ‖Δb‖) / σ,
//
// with σ the least non-zero singular value of either matrix.
func (p *singular) solve(svd *mat.SVD) (*mat.VecDense, float64) {
	n := p.b.Len()
	x := make([]float64, n)
	if p.rank == 0 {
		return mat.NewVecDense(n, x), 0
	}
	var u, v mat.Dense
	svd.UTo(&u)
	svd.VTo(&v)
	sigma := svd.Values(nil)
	for k := range p.rank {
		var along float64
		for i := range n {
			along += u.At(i, k) * p.b.AtVec(i)
		}
		for i := range n {
			x[i] += along / sigma[k] * v.At(i, k)
		}
	}
	solution := mat.NewVecDense(n, x)
	eta := 8 * float64(n) * mmatrix.Eps * sigma[0]
	least := sigma[p.rank-1] - eta
	if least <= 4*eta {
		return solution, math.Inf(1)
	}
	return solution, 2 * (2*eta*solution.Norm(2) + eta*p.b.Norm(2)/least + p.doubt) / least
}
