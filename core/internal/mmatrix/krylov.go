package mmatrix

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/pathvalue/pathvalue/core/internal/work"
)

// krylov is BiCGSTAB (van der Vorst 1992) on the system preconditioned by Gauss-Seidel,
//
//	(I − G)x = c,
//
// where Gx is a sweep from x with no right side, and c a sweep from 0 with right side b. A product
// costs one pass over the weights, as it would with no preconditioner.
type krylov struct {
	a *Matrix
	// backward sweeps from the last row. Rows are in postorder, so a sweep carries values along
	// a whole path if it runs forward, or backward on the transpose.
	backward bool
	meter    work.Meter

	c, x, r, p, v, t, shadow []float64
}

// iterate returns an approximation of a⁻¹b after at most that many iterations, and whether its
// residual is below tolerance times the right side or as low as rounding lets it go.
func iterate(ctx context.Context, a *Matrix, backward bool, b []float64, tolerance float64, iterations int) ([]float64, bool, error) {
	n := len(b)
	vector := func() []float64 { return make([]float64, n) }
	best, scale := vector(), largest(b)
	if scale == 0 || !(scale <= math.MaxFloat64) {
		return best, scale == 0, nil
	}
	k := krylov{a, backward, work.NewMeter(ctx), vector(), vector(), vector(), vector(), vector(), vector(), vector()}
	for i, v := range b {
		k.r[i] = v / scale // so that inner products neither overflow nor underflow
	}
	if err := k.sweep(k.c, k.r); err != nil {
		return nil, false, err
	}
	copy(k.r, k.c)

	// The usual shadow vector, the first residual, breaks down on a sparse right side.
	random := rand.NewPCG(1, uint64(n))
	least, converged := math.Inf(1), false
	for iterations > 0 && !converged {
		for i := range k.shadow {
			k.shadow[i] = float64(int64(random.Uint64()>>11)) * 0x1p-53
		}
		used, err := k.run(tolerance, min(iterations, restartAfter))
		if err != nil {
			return nil, false, err
		}
		iterations -= used
		// The recurrence drifts from the true residual, so only the latter decides.
		if err := k.refresh(); err != nil {
			return nil, false, err
		}
		size := largest(k.r)
		if size < least {
			least, converged = size, size <= tolerance+64*Eps*largest(k.x)
			copy(best, k.x)
		} else if err := k.relax(best); err != nil {
			return nil, false, err
		}
	}
	for i := range best {
		best[i] *= scale
	}
	return best, converged, nil
}

// restartAfter is the most iterations between two looks at the true residual.
const restartAfter = 500

// run iterates until the residual seems small or the method breaks down, and returns how often.
func (k *krylov) run(tolerance float64, iterations int) (int, error) {
	n := len(k.x)
	x, r, p, v, t, shadow := k.x, k.r[:n], k.p[:n], k.v[:n], k.t[:n], k.shadow[:n]
	copy(p, r)
	rho := dot(shadow, r)
	for used := 1; ; used++ {
		copy(v, p)
		if err := k.sweep(v, nil); err != nil {
			return 0, err
		}
		var along float64
		for i := range v {
			v[i] = p[i] - v[i]
			along += shadow[i] * v[i]
		}
		alpha := rho / along
		if !(math.Abs(alpha) <= math.MaxFloat64) {
			return used, nil
		}
		for i := range r {
			r[i] -= alpha * v[i]
			t[i] = r[i]
		}
		if err := k.sweep(t, nil); err != nil {
			return 0, err
		}
		var tr, tt float64
		for i := range t {
			t[i] = r[i] - t[i]
			tr += t[i] * r[i]
			tt += t[i] * t[i]
		}
		omega := tr / max(tt, Tiny)
		var nextRho float64
		for i := range x {
			x[i] += alpha*p[i] + omega*r[i]
			r[i] -= omega * t[i]
			nextRho += shadow[i] * r[i]
		}
		beta := nextRho / rho * alpha / omega
		if used == iterations || !(largest(r) > tolerance) || beta == 0 || !(math.Abs(beta) <= math.MaxFloat64) {
			return used, nil
		}
		rho = nextRho
		for i := range p {
			p[i] = r[i] + beta*(p[i]-omega*v[i])
		}
	}
}

// refresh sets r to the true residual of x.
func (k *krylov) refresh() error {
	copy(k.r, k.x)
	if err := k.sweep(k.r, nil); err != nil {
		return err
	}
	for i := range k.r {
		k.r[i] += k.c[i] - k.x[i]
	}
	return nil
}

// relax recovers from a run that made things worse. It goes back to the best solution and takes
// a few steps of plain Gauss-Seidel, which cannot diverge on an M-matrix.
func (k *krylov) relax(best []float64) error {
	k.x = slices.Clone(best)
	clear(k.r)
	for range 8 {
		for i, r := range k.r {
			k.x[i] += r
		}
		if err := k.refresh(); err != nil {
			return err
		}
	}
	return nil
}

// sweep sets x(i) to b(i) + Σ_j Weight(i,j) x(j) for one row after another. A nil b is zero.
func (k *krylov) sweep(x, b []float64) error {
	const batch = 256
	rows, columns, weights := k.a.Rows, k.a.Columns, k.a.Weights[:len(k.a.Columns)]
	i, step := 0, 1
	if k.backward {
		i, step = len(x)-1, -1
	}
	for left := len(x); left > 0; left -= batch {
		if err := k.meter.Spend(batch * (1 + len(columns)/len(x))); err != nil {
			return err
		}
		for range min(left, batch) {
			var sum float64
			if b != nil {
				sum = b[i]
			}
			for e, end := int(rows[i]), int(rows[i+1]); e < end; e++ {
				sum += weights[e] * x[columns[e]]
			}
			x[i] = sum
			i += step
		}
	}
	return nil
}
