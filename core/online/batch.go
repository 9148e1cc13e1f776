package online

import (
	"fmt"
	"math"
	"slices"

	"github.com/pathvalue/pathvalue/core/internal/table"
	"github.com/pathvalue/pathvalue/core/model"
)

// BatchConfig configures BatchTD.
type BatchConfig struct {
	// Gamma is the discount and Lambda the trace decay, both in [0, 1].
	Gamma, Lambda float64
	// Replacing chooses replacing traces over accumulating ones.
	Replacing bool
	// Tolerance is the largest change in a sweep, relative to the largest value, that counts as
	// settled. Zero means 1e-13.
	Tolerance float64
	// MaxSweeps bounds the passes over the paths. Zero means 100,000.
	MaxSweeps int
}

// BatchTD repeats TD(λ) over a fixed set of paths, from zero, until it settles. Each sweep sums a
// state's increments over all paths and moves it by their mean over its visits. At λ = 0 the fixed
// point is ML. At λ = 1 it is every-visit Monte Carlo, or first-visit with replacing traces and γ = 1.
//
// It returns a value per state, NaN for one that was never left. A small last change is no bound
// on the distance to the fixed point: where ML is wanted, package ml is faster and gives one.
func BatchTD(paths []model.Path, c BatchConfig) ([]float64, error) {
	config := Config{Gamma: c.Gamma, TD: &TDConfig{Lambda: c.Lambda, Replacing: c.Replacing, StepSize: 1}}
	if err := config.check(); err != nil {
		return nil, err
	}
	if c.Tolerance == 0 {
		c.Tolerance = 1e-13
	}
	if c.MaxSweeps == 0 {
		c.MaxSweeps = 100_000
	}
	episodes, visits, err := recorded(paths)
	if err != nil {
		return nil, err
	}
	t := newTD(config)
	t.grow(len(visits))
	sums := make([]float64, len(visits))
	for range c.MaxSweeps {
		clear(sums)
		for i := range episodes {
			e := &episodes[i]
			t.returns(e, func(i int, target float64, _ int) {
				state := e.steps[i].State
				sums[state] += target - t.states[state+1].value
			})
		}
		var change, size float64
		for s, n := range visits {
			if n > 0 {
				t.states[s+1].value += sums[s] / n
				change, size = max(change, math.Abs(sums[s]/n)), max(size, math.Abs(t.states[s+1].value))
			}
		}
		if change <= c.Tolerance*size {
			for s, n := range visits {
				sums[s], _ = withStatus(t.states[s+1].value, n > 0)
			}
			return sums, nil
		}
	}
	return nil, fmt.Errorf("batch TD did not settle within %d sweeps", c.MaxSweeps)
}

// recorded turns paths into ended episodes, and counts each state's visits.
func recorded(paths []model.Path) (episodes []episode, visits []float64, err error) {
	for i, p := range paths {
		if err := p.Check(); err != nil {
			return nil, nil, fmt.Errorf("path %d: %w", i, err)
		}
		visits = table.Extend(visits, int(slices.Max(p.States))+1)
		e := episode{state: p.States[len(p.Rewards)]}
		for t, reward := range p.Rewards {
			e.steps = append(e.steps, table.Step{State: p.States[t], Reward: reward})
			visits[p.States[t]]++
		}
		episodes = append(episodes, e)
	}
	return episodes, visits, nil
}
