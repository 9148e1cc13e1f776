package mmatrix

import (
	"context"
	"slices"

	"github.com/pathvalue/pathvalue/core/internal/work"
)

// extrapolate solves Ax = b on a large, well-mixed graph, or returns nil as soon as it sees that
// the graph is not one.
//
// There, every error but a constant dies within a few sweeps, and a constant δ leaves the residual
// δ·Slack. So each sweep is followed by the shift that makes the residuals sum to zero (MacQueen
// 1966, Porteus 1971). This takes no more sweeps than BiCGSTAB does, and as its one vector stays in
// the cache, they take half the time.
func extrapolate(ctx context.Context, a *Matrix, b []float64, tolerance float64) ([]float64, error) {
	const window, gain = 4, 8 // every window sweeps must shrink the changes by gain
	s := sweeper{a: a, staged: true}
	parts, all := work.Parts(len(b), stages), work.Split(len(b), len(b))
	stale := staleWeights(a, parts)
	var slack float64
	for _, v := range a.Slack {
		slack += v
	}
	// No residual exceeds the last change, and no error exceeds the residual over the least slack.
	absolute, relative := tolerance*largest(b), max(noise, goal/2*slices.Min(a.Slack))
	x, tops := make([]float64, len(b)), make([]float64, all.Len())
	var history []float64
	for {
		var residual, change float64
		for part := range parts.Len() {
			first, end := parts.Bounds(part)
			sum, top, err := s.stage(ctx, x, b, first, end)
			if err != nil {
				return nil, err
			}
			residual, change = residual+stale[part]*sum, max(change, top)
		}
		if change <= absolute+relative*largest(tops) && finite(residual) {
			return x, nil
		}
		if t := len(history) - window; t >= 0 && !(change*gain <= history[t]) || !finite(residual) {
			return nil, nil
		}
		history = append(history, change)
		shift := residual / slack
		err := all.Each(ctx, func(span, from, to int) {
			for i := from; i < to; i++ {
				x[i] += shift
			}
			tops[span] = largest(x[from:to])
		})
		if err != nil {
			return nil, err
		}
	}
}

// staleWeights estimates from a sample of rows, for each stage, how much weight reads one of its
// values before the sweep has renewed it. Changing that value leaves so much residual behind.
func staleWeights(a *Matrix, parts work.Spans) []float64 {
	_, size := parts.Bounds(0)
	stale, every := make([]float64, parts.Len()), len(a.Columns)>>17|1
	for i := 0; i < a.size(); i += every {
		columns, weights := a.row(int32(i))
		for k, j := range columns {
			if int(j)/size >= i/size {
				stale[int(j)/size] += weights[k]
			}
		}
	}
	for part := range stale {
		first, end := parts.Bounds(part)
		stale[part] *= float64(every) / float64(end-first)
	}
	return stale
}
