package paper

import (
	"math"
	"slices"
	"testing"

	"github.com/pathvalue/pathvalue/core/model"
)

// A cyclic process has endless samples. Those less likely than negligible are dropped, and may
// together have no more than the chance missing.
const negligible, missing = 1e-15, 1e-12

type sample struct {
	chance float64
	paths  []model.Path
}

// distribution is every ordered sample of a fixed number of paths, with the values to be estimated.
type distribution struct {
	t       *testing.T
	gamma   float64
	truth   []float64
	samples []sample
}

func enumerate(t *testing.T, p process, gamma float64, paths int) distribution {
	t.Helper()
	singles, samples := p.singlePaths(), []sample{{chance: 1}}
	for range paths {
		var longer []sample
		for _, a := range samples {
			for _, b := range singles {
				if chance := a.chance * b.chance; chance > negligible {
					longer = append(longer, sample{chance, slices.Concat(a.paths, b.paths)})
				}
			}
		}
		samples = longer
	}
	var total float64
	for _, s := range samples {
		total += s.chance
	}
	if math.Abs(total-1) > missing {
		t.Fatalf("the chances of the samples add up to %v", total)
	}
	return distribution{t, gamma, p.values(gamma), samples}
}

func (p process) singlePaths() (samples []sample) {
	var extend func(chance float64, states []int32, rewards []float64)
	extend = func(chance float64, states []int32, rewards []float64) {
		switch at := states[len(states)-1]; {
		case chance <= negligible:
		case at == end:
			samples = append(samples, sample{chance, []model.Path{{States: slices.Clone(states), Rewards: slices.Clone(rewards)}}})
		default:
			for _, o := range p.outcomes[at] {
				extend(chance*o.chance, append(states, o.next), append(rewards, o.reward))
			}
		}
	}
	for s, chance := range p.starts {
		extend(chance, []int32{int32(s)}, nil)
	}
	return samples
}

// risk is an estimator's error at one state, given that it has an estimate there.
type risk struct{ bias, mse, absolute float64 }

func (d distribution) risks(e estimator) []risk {
	risks, seen := make([]risk, len(d.truth)), make([]float64, len(d.truth))
	for _, sample := range d.samples {
		for s, value := range e(d.t, d.gamma, sample.paths...) {
			if miss := value - d.truth[s]; !math.IsNaN(value) {
				seen[s] += sample.chance
				risks[s].bias += sample.chance * miss
				risks[s].mse += sample.chance * miss * miss
				risks[s].absolute += sample.chance * math.Abs(miss)
			}
		}
	}
	for s, r := range risks {
		risks[s] = risk{r.bias / seen[s], r.mse / seen[s], r.absolute / seen[s]}
	}
	return risks
}

// gaps returns, per state, the most that two estimators differ on any sample. It is NaN if only one
// of them has an estimate.
func (d distribution) gaps(a, b estimator) []float64 {
	gaps := make([]float64, len(d.truth))
	for _, sample := range d.samples {
		others := b(d.t, d.gamma, sample.paths...)
		for s, value := range a(d.t, d.gamma, sample.paths...) {
			if !math.IsNaN(value) || !math.IsNaN(others[s]) {
				gaps[s] = max(gaps[s], math.Abs(value-others[s]))
			}
		}
	}
	return gaps
}

// bellmanResiduals returns, per state, the largest |r̄ + γP̄V − V| of an estimator on any sample.
func (d distribution) bellmanResiduals(e estimator) []float64 {
	residuals := make([]float64, len(d.truth))
	for _, sample := range d.samples {
		v := append([]float64{0}, e(d.t, d.gamma, sample.paths...)...) // The end comes first.
		sums, visits := map[int32]float64{}, map[int32]float64{}
		for _, path := range sample.paths {
			for i, reward := range path.Rewards {
				s := path.States[i]
				sums[s] += reward + d.gamma*v[path.States[i+1]+1] - v[s+1]
				visits[s]++
			}
		}
		for s, sum := range sums {
			residuals[s] = max(residuals[s], math.Abs(sum/visits[s]))
		}
	}
	return residuals
}
