package mmatrix

import (
	"context"
	"math"
	"math/rand/v2"

	"github.com/pathvalue/pathvalue/core/internal/work"
)

const (
	// restartAfter is the most iterations between two looks at the true residual.
	restartAfter = 500
	// noise is the residual, relative to the solution, that rounding alone can leave.
	noise = 64 * Eps
)

// krylov is BiCGSTAB (van der Vorst 1992) on the system preconditioned by Gauss-Seidel,
//
//	(I − G)x = c,
//
// where Gx is a sweep from x with no right side, and c a sweep from 0 with right side b. A product
// costs one pass over the weights, as it would with no preconditioner.
type krylov struct {
	sweeper
	ctx       context.Context
	err       error // once set, every pass is skipped and returns zeros
	tolerance float64

	c, x, r, p, v, t, shadow, zero []float64
	spans                          work.Spans
	partial                        []sums
}

// sums is what one pass over the vectors returns: two inner products, and ‖r‖∞ and ‖x‖∞.
type sums struct{ first, second, residual, solution float64 }

// iterate returns an approximation of A⁻¹b after at most that many iterations, and whether its
// residual is below tolerance times the right side, or as low as rounding allows.
func iterate(ctx context.Context, s sweeper, b []float64, tolerance float64, iterations int) ([]float64, bool, error) {
	n := len(b)
	vector := func() []float64 { return make([]float64, n) }
	best, scale := vector(), largest(b)
	if scale == 0 || !finite(scale) {
		return best, scale == 0, nil
	}
	k := krylov{
		sweeper: s, ctx: ctx, tolerance: tolerance,
		c: vector(), x: vector(), r: vector(), p: vector(), v: vector(), t: vector(), shadow: vector(), zero: vector(),
		spans: work.Split(n, 2*n),
	}
	k.partial = make([]sums, k.spans.Len())
	for i, v := range b {
		k.r[i] = v / scale // so that inner products neither overflow nor underflow
	}
	k.err = k.sweep(ctx, k.c, k.r)
	copy(k.r, k.c)

	least, converged := math.Inf(1), false
	for iterations > 0 && !converged && k.err == nil {
		iterations -= k.run(iterations)
		// The recurrence drifts from the true residual, so only the latter decides.
		if now := k.refresh(); now.residual < least {
			least, converged = now.residual, k.converged(now)
			copy(best, k.x)
		} else {
			k.relax(best)
		}
	}
	for i := range best {
		best[i] *= scale
	}
	return best, converged, k.err
}

func finite(v float64) bool { return math.Abs(v) <= math.MaxFloat64 }

func (k *krylov) converged(s sums) bool { return !(s.residual > k.tolerance+noise*s.solution) }

// pass runs over the vectors on all cores, and combines the spans' sums in order.
func (k *krylov) pass(do func(from, to int) sums) (total sums) {
	if k.err == nil {
		k.err = k.spans.Each(k.ctx, func(span, from, to int) { k.partial[span] = do(from, to) })
	}
	if k.err != nil {
		return sums{}
	}
	for _, s := range k.partial {
		total = sums{total.first + s.first, total.second + s.second, max(total.residual, s.residual), max(total.solution, s.solution)}
	}
	return total
}

// apply replaces out, a copy of in, by (I − G)in, and returns its products with other and itself.
func (k *krylov) apply(out, in, other []float64) sums {
	if k.err == nil {
		k.err = k.sweep(k.ctx, out, k.zero)
	}
	return k.pass(func(from, to int) (s sums) {
		for i := from; i < to; i++ {
			out[i] = in[i] - out[i]
			s.first += out[i] * other[i]
			s.second += out[i] * out[i]
		}
		return s
	})
}

// run iterates until the residual seems small or the method breaks down, and returns how often.
func (k *krylov) run(iterations int) int {
	x, r, p, v, t, shadow := k.x, k.r, k.p, k.v, k.t, k.shadow
	rho := k.pass(func(from, to int) (s sums) {
		// The usual shadow vector, the first residual, breaks down on a sparse right side.
		var random rand.PCG
		work.Seed(&random, uint64(iterations), uint64(from))
		for i := from; i < to; i++ {
			shadow[i], p[i], v[i] = float64(int64(random.Uint64()>>11))*0x1p-53, r[i], r[i]
			s.first += shadow[i] * r[i]
		}
		return s
	}).first
	for used := 1; ; used++ {
		alpha := rho / k.apply(v, p, shadow).first
		if !finite(alpha) {
			return used
		}
		k.pass(func(from, to int) sums {
			for i := from; i < to; i++ {
				r[i] -= alpha * v[i]
				t[i] = r[i]
			}
			return sums{}
		})
		products := k.apply(t, r, r)
		omega := products.first / max(products.second, Tiny)
		now := k.pass(func(from, to int) (s sums) {
			for i := from; i < to; i++ {
				x[i] += alpha*p[i] + omega*r[i]
				r[i] -= omega * t[i]
				s.first += shadow[i] * r[i]
			}
			s.residual, s.solution = largest(r[from:to]), largest(x[from:to])
			return s
		})
		beta := now.first / rho * alpha / omega
		if used == min(iterations, restartAfter) || k.converged(now) || beta == 0 || !finite(beta) {
			return used
		}
		rho = now.first
		k.pass(func(from, to int) sums {
			for i := from; i < to; i++ {
				p[i] = r[i] + beta*(p[i]-omega*v[i])
				v[i] = p[i]
			}
			return sums{}
		})
	}
}

// refresh sets r to the true residual of x.
func (k *krylov) refresh() sums {
	copy(k.r, k.x)
	k.apply(k.r, k.x, k.x)
	return k.pass(func(from, to int) sums {
		for i := from; i < to; i++ {
			k.r[i] = k.c[i] - k.r[i]
		}
		return sums{residual: largest(k.r[from:to]), solution: largest(k.x[from:to])}
	})
}

// relax recovers from a run that made things worse. It goes back to the best solution and takes
// a few steps of plain Gauss-Seidel, which cannot diverge on an M-matrix.
func (k *krylov) relax(best []float64) {
	copy(k.x, best)
	clear(k.r)
	for range 8 {
		for i, r := range k.r {
			k.x[i] += r
		}
		k.refresh()
	}
}
