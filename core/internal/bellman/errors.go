package bellman

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"

	"github.com/pathvalue/pathvalue/core/internal/work"
)

const (
	// cheap is how many multiplications standard errors may take before they are approximated.
	cheap = 1 << 29
	// The number of probes is what cheap allows, within these limits.
	fewestProbes, mostProbes = 32, 256
)

// Select returns the states, or all of them if states is nil, and refuses one that does not exist.
func (s *System) Select(states []int32) ([]int32, error) {
	n := s.Model.States()
	for _, i := range states {
		if i < 0 || int(i) >= n {
			return nil, fmt.Errorf("state %d was asked for, but the model has %d states", i, n)
		}
	}
	if states == nil {
		states = make([]int32, n)
		for i := range states {
			states[i] = int32(i)
		}
	}
	return states, nil
}

// StandardErrors returns the standard errors of distinct states that have values, and how many
// probes approximated them, or 0. By the delta method (Mannor et al. 2007),
//
//	se(s)² = Σ_i X(s,i)² W(i),  X = (I − γP̄)⁻¹.
//
// One that cannot be computed is NaN.
func (n *Noise) StandardErrors(ctx context.Context, states []int32, exact bool, seed uint64) (errs []float64, probes int, err error) {
	errs = make([]float64, len(states))
	switch affordable := max(fewestProbes, cheap/n.system.cost()); {
	case n.system.Gamma == 0:
		for at, i := range states {
			errs[at] = n.deviation[i]
		}
	case exact || len(states) <= affordable:
		err = n.byRows(ctx, states, errs)
	default:
		probes = min(affordable, mostProbes)
		err = n.byProbes(ctx, states, errs, probes, seed)
	}
	for at := range errs {
		if !n.pooled || math.IsInf(errs[at], 0) {
			errs[at] = math.NaN()
		}
	}
	return errs, probes, err
}

// vectors returns one vector over the states for each worker.
func (n *Noise) vectors(tasks int) [][]float64 {
	vectors := make([][]float64, work.Workers(tasks))
	for w := range vectors {
		vectors[w] = make([]float64, len(n.deviation))
	}
	return vectors
}

// byRows takes one transposed solve per state.
func (n *Noise) byRows(ctx context.Context, states []int32, errs []float64) error {
	scratch := n.vectors(len(states))
	return work.Each(len(scratch), len(states), func(worker, at int) error {
		var sum float64
		err := n.system.rowOfInverse(ctx, states[at], scratch[worker], func(i int32, visits float64) {
			term := visits * n.deviation[i]
			sum += term * term
		})
		errs[at] = math.Sqrt(sum)
		return err
	})
}

// byProbes uses that (Xz)(s) has variance se(s)² when each z(i) is ±√W(i) with a random sign.
func (n *Noise) byProbes(ctx context.Context, states []int32, errs []float64, probes int, seed uint64) error {
	round := n.vectors(probes)
	for done := 0; done < probes; done += len(round) {
		round = round[:min(len(round), probes-done)]
		err := work.Each(len(round), len(round), func(_, probe int) error {
			var signs rand.PCG
			work.Seed(&signs, seed, uint64(done+probe))
			for i, deviation := range n.deviation {
				round[probe][i] = math.Copysign(deviation, float64(int64(signs.Uint64())))
			}
			return n.system.applyInverse(ctx, round[probe])
		})
		if err != nil {
			return err
		}
		for _, x := range round {
			for at, i := range states {
				errs[at] += x[i] * x[i]
			}
		}
	}
	for at := range errs {
		errs[at] = math.Sqrt(errs[at] / float64(probes))
	}
	return nil
}
