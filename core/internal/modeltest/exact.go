package modeltest

import (
	"math/big"

	"github.com/pathvalue/pathvalue/core/model"
)

// ExactML solves (I − γP̄)V = r̄ by Gauss-Jordan elimination in rational arithmetic. A state that
// was never left has the value 0. The result is nil if the system is singular.
func ExactML(m *model.Model, gamma float64) []*big.Rat {
	n := m.States()
	exactly := func(v float64) *big.Rat { return new(big.Rat).SetFloat64(v) }
	a := make([][]big.Rat, n) // row i is scaled by K(i), and has the right side in column n
	for i := range a {
		a[i] = make([]big.Rat, n+1)
		a[i][i].SetUint64(max(1, m.Visits(int32(i))))
		for e := m.Rows[i]; e < m.Rows[i+1]; e++ {
			count := new(big.Rat).SetUint64(m.Count[e])
			a[i][n].Add(&a[i][n], new(big.Rat).Mul(count, exactly(m.Mean[e])))
			if j := m.Next[e]; j != model.Sink {
				a[i][j].Sub(&a[i][j], count.Mul(count, exactly(gamma)))
			}
		}
	}
	// The leading minors of a non-singular M-matrix are positive, so no rows need swapping.
	for k := range a {
		if a[k][k].Sign() == 0 {
			return nil
		}
		for i := range a {
			if i == k || a[i][k].Sign() == 0 {
				continue
			}
			factor := new(big.Rat).Quo(&a[i][k], &a[k][k])
			for j := k; j <= n; j++ {
				a[i][j].Sub(&a[i][j], new(big.Rat).Mul(factor, &a[k][j]))
			}
		}
	}
	values := make([]*big.Rat, n)
	for i := range values {
		values[i] = new(big.Rat).Quo(&a[i][n], &a[i][i])
	}
	return values
}
