package paper

import (
	"math/rand/v2"
	"slices"

	"github.com/pathvalue/pathvalue/core/ml"
	"github.com/pathvalue/pathvalue/core/model"
	"github.com/pathvalue/pathvalue/core/mvu"
)

const (
	successors  = 5
	ending      = 0.1
	cyclicGamma = 0.9
	// statesPerPath leaves about five visits to a state at every size.
	statesPerPath = 2
	// scored is how many states are estimated. All are alike, so the first will do.
	scored = 100
	// samples is the MVU's effort. A fixed number keeps the run short, and its cost in MSE is reported.
	samples = 64

	quantityBias     = "bias"
	quantitySampling = "sampling_variance"
)

// tangled returns a process in which each state has random successors, and a fixed chance of ending
// without a reward.
func tangled(random *rand.Rand, states int) process {
	p := make(process, states)
	for s := range p {
		var next []int32
		for len(next) < successors {
			if to := random.Int32N(int32(states)); !slices.Contains(next, to) {
				next = append(next, to)
			}
		}
		p[s] = append(randomEdges(random, next, 1-ending), edge{model.Sink, ending, 0})
	}
	return p
}

// cyclicTrial draws a process and paths from uniform starts. It reads the errors at the states that
// were visited, as the paper defines bias.
func (l lab) cyclicTrial(random *rand.Rand, states int) (readings []reading, err error) {
	p := tangled(random, states)
	paths := make([]model.Path, states/statesPerPath)
	for i := range paths {
		paths[i] = p.path(random, random.Int32N(int32(states)))
	}
	learner, err := monteCarlo(cyclicGamma, paths...)
	if err != nil {
		return nil, err
	}
	m, visited := learner.Model(), []int32{}
	for s := range int32(min(m.States(), scored)) {
		if m.Visits(s) > 0 {
			visited = append(visited, s)
		}
	}
	solution, err := ml.Solve(l.ctx, m, ml.Options{Gamma: cyclicGamma})
	if err != nil {
		return nil, err
	}
	result, err := mvu.Estimate(l.ctx, m, mvu.Options{Gamma: cyclicGamma, States: visited, Samples: samples, Seed: random.Uint64(), ForceSampler: true})
	if err != nil {
		return nil, err
	}

	read := func(quantity, series string, term func(i int) float64) {
		r := reading{key: key{quantity, series, float64(states)}, count: float64(len(visited))}
		for i := range visited {
			r.sum += term(i)
		}
		readings = append(readings, r)
	}
	truth := p.values(cyclicGamma)
	missML := func(i int) float64 { return solution.Values[visited[i]] - truth[visited[i]] }
	missMVU := func(i int) float64 { return result.Values[i] - truth[visited[i]] }
	missMC := func(i int) float64 {
		value, _ := learner.FirstVisit(visited[i])
		return value - truth[visited[i]]
	}
	for _, e := range []struct {
		name string
		miss func(int) float64
	}{{nameML, missML}, {nameMVU, missMVU}, {nameMC, missMC}} {
		read(quantityBias, e.name, e.miss)
		read(quantityMSE, e.name, func(i int) float64 { return square(e.miss(i)) })
		if e.name != nameML {
			read("bias_minus_ml", e.name, func(i int) float64 { return e.miss(i) - missML(i) })
			read(quantityOverML, e.name, func(i int) float64 { return square(e.miss(i)) - square(missML(i)) })
		}
	}
	read(quantitySampling, nameMVU, func(i int) float64 { return square(result.SamplingErrors[i]) })
	return readings, nil
}

func againstStates(l lab) (report, error) {
	// A small process tells less and costs less, so it is drawn more often.
	sizes := []struct{ states, draws int }{{10, 20}, {30, 6}, {100, 2}, {300, 1}, {1000, 1}}
	points, err := l.measure(500, func(random *rand.Rand) (readings []reading, err error) {
		for _, size := range sizes {
			for range size.draws {
				more, err := l.cyclicTrial(random, size.states)
				if err != nil {
					return nil, err
				}
				readings = append(readings, more...)
			}
		}
		return readings, nil
	})
	if err != nil {
		return report{}, err
	}
	return curves(points, "states",
		panel{quantity: quantityBias, title: "Bias", x: "states", y: "mean error", logX: true, legendBelow: true},
		panel{quantity: quantityMSE, title: "MSE", x: "states", y: "MSE", logX: true},
		panel{quantity: quantityOverML, title: "MSE above ML's, on the same paths", x: "states", y: "difference in MSE", logX: true})
}
