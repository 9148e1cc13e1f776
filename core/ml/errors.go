package ml

import (
	"context"
	"errors"
	"math"
)

// ErrorOptions says which standard errors to compute, and how.
type ErrorOptions struct {
	// States are those wanted, and may repeat. Nil means all.
	States []int32
	// Exact takes one solve per state however many there are. Otherwise, when that would be slow,
	// all are approximated at once from 32 to 256 solves on random probes.
	Exact bool
	// Seed seeds the probes.
	Seed uint64
}

// Errors holds one entry per state asked for in each slice.
type Errors struct {
	// Values are the standard errors. One is NaN if the state has no value, has it from the
	// pseudoinverse, or was left only once.
	Values []float64
	// Imputed is true where the state can reach others that were left only once. The variance
	// pooled over all states stands in for theirs.
	Imputed []bool
	// Probes is 0 if the standard errors are exact. Otherwise each is typically off by
	// 1/√(2 Probes) of itself, or less.
	Probes int
}

// StandardErrors returns the statistical errors of the values by the delta method (Mannor et al.
// 2007). With X = (I − γP̄)⁻¹ and δ = r + γV(j) − V(i),
//
//	se(s)² = Σ_i X(s,i)² Var(δ | i) / K(i),
//
// where the sample variance is over the K(i) transitions from i. It is safe for concurrent use.
func (s *Solution) StandardErrors(ctx context.Context, o ErrorOptions) (*Errors, error) {
	system := s.system
	if system == nil {
		return nil, errors.New("standard errors need a Solution that came from Solve")
	}
	states, err := system.Select(o.States)
	if err != nil {
		return nil, err
	}
	noise, err := system.Noise(ctx)
	if err != nil {
		return nil, err
	}
	var distinct []int32
	slot := make([]int32, system.Model.States()) // one more than the index in distinct
	for _, i := range states {
		if slot[i] == 0 && system.Statuses[i].HasValue() && system.Model.Visits(i) > 1 {
			distinct = append(distinct, i)
			slot[i] = int32(len(distinct))
		}
	}
	values, probes, err := noise.StandardErrors(ctx, distinct, o.Exact, o.Seed)
	if err != nil {
		return nil, err
	}
	result := &Errors{make([]float64, len(states)), make([]bool, len(states)), probes}
	for at, i := range states {
		if slot[i] == 0 {
			result.Values[at] = math.NaN()
		} else {
			result.Values[at], result.Imputed[at] = values[slot[i]-1], noise.Borrows(i)
		}
	}
	return result, nil
}
