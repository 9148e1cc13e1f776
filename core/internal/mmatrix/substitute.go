package mmatrix

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/pathvalue/pathvalue/core/internal/work"
)

// solve returns A⁻¹b, or A⁻ᵀb if transpose is set.
func (f *factors) solve(ctx context.Context, b []float64, transpose bool) ([]float64, error) {
	x := make([]float64, len(b))
	for i, row := range f.order {
		x[i] = b[row]
	}
	down, up := f.solveLower, f.solveUpper
	if transpose {
		down, up = f.solveUpperTransposed, f.solveLowerTransposed
	}
	meter := work.NewMeter(ctx)
	for step := range 2 * len(f.fronts) {
		var fr *front
		if step < len(f.fronts) {
			fr = &f.fronts[step]
			down(fr, x)
		} else {
			fr = &f.fronts[2*len(f.fronts)-1-step]
			up(fr, x)
		}
		if err := meter.Spend(int(fr.pivots) * int(fr.size)); err != nil {
			return nil, err
		}
	}
	solution := make([]float64, len(b))
	for i, row := range f.order {
		solution[row] = x[i]
	}
	return solution, nil
}

// solveLower does one front's part of x ← (D − L)⁻¹x.
func (f *factors) solveLower(fr *front, x []float64) {
	p, m := int(fr.pivots), int(fr.size)
	upper, lower := f.panels(fr)
	own := x[fr.first:][:p]
	for k := range own {
		own[k] = (own[k] + floats.Dot(upper[k*m:][:k], own[:k])) / upper[k*m+k]
	}
	for k, i := range f.rowsOf(fr)[p:] {
		x[i] += floats.Dot(lower[k*p:][:p], own)
	}
}

// solveUpper does one front's part of x ← (I − U)⁻¹x.
func (f *factors) solveUpper(fr *front, x []float64) {
	upper, _ := f.panels(fr)
	rows := f.rowsOf(fr)
	for k := int(fr.pivots) - 1; k >= 0; k-- {
		sum, weights := x[rows[k]], upper[k*len(rows)+k+1:]
		for l, j := range rows[k+1:] {
			sum += weights[l] * x[j]
		}
		x[rows[k]] = sum
	}
}

// solveUpperTransposed does one front's part of x ← (I − U)⁻ᵀx.
func (f *factors) solveUpperTransposed(fr *front, x []float64) {
	upper, _ := f.panels(fr)
	rows := f.rowsOf(fr)
	for k := range int(fr.pivots) {
		own, weights := x[rows[k]], upper[k*len(rows)+k+1:]
		for l, j := range rows[k+1:] {
			x[j] += weights[l] * own
		}
	}
}

// solveLowerTransposed does one front's part of x ← (D − L)⁻ᵀx.
func (f *factors) solveLowerTransposed(fr *front, x []float64) {
	p, m := int(fr.pivots), int(fr.size)
	upper, lower := f.panels(fr)
	own := x[fr.first:][:p]
	for k, i := range f.rowsOf(fr)[p:] {
		for l, weight := range lower[k*p:][:p] {
			own[l] += weight * x[i]
		}
	}
	for k := p - 1; k >= 0; k-- {
		own[k] /= upper[k*m+k]
		for l, weight := range upper[k*m:][:k] {
			own[l] += weight * own[k]
		}
	}
}

// relativeError returns λ such that solve(b) is within λ A⁻¹|b| of A⁻¹b in every entry, or +Inf
// if underflow may have spoilt the factors.
//
// By the matrix-tree theorem an entry of the solution is a ratio of sums of positive terms, each
// with at most one factor from any row. Changing m rows by a relative η therefore changes it by at
// most 2mη, and a pivot with m rows left in its front rounds each of them m + 4 times at most
// (compare O'Cinneide 1993).
func (f *factors) relativeError(a *Matrix) float64 {
	const faint = 0x1p-500 // products of two numbers above it do not underflow
	isFaint := func(v float64) bool { return v != 0 && !(v >= faint) }
	if f.faintest < faint || slices.ContainsFunc(f.values, isFaint) || slices.Min(a.Weights) < faint {
		return math.Inf(1)
	}
	roundings := float64(2 * entryError * a.size())
	for _, fr := range f.fronts {
		for k := range fr.pivots {
			m := float64(fr.size - k + 3)
			roundings += 2 * m * m
		}
	}
	return math.Expm1(roundings * Eps)
}
