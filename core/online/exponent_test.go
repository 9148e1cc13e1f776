package online_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/pathvalue/pathvalue/core/ml"
	"github.com/pathvalue/pathvalue/core/model"
	"github.com/pathvalue/pathvalue/core/online"
	"github.com/pathvalue/pathvalue/core/stats"
)

// BenchmarkStepExponent is the measurement behind DefaultStepExponent. It reports TD(0)'s root mean
// square error as a multiple of ML's, over random processes of 100 states with 5 successors each.
func BenchmarkStepExponent(b *testing.B) {
	const states, successors, processes = 100, 5, 20
	for _, gamma := range []float64{0.9, 0.99} {
		for _, transitions := range []int{10_000, 100_000, 1_000_000} {
			b.Run(fmt.Sprintf("gamma=%v/transitions=%d", gamma, transitions), func(b *testing.B) {
				exponents := []float64{0.5, 0.6, 0.7, 0.8, 1}
				squares := make([]float64, len(exponents)+1) // ML's is last
				for seed := range uint64(processes) {
					rng := rand.New(rand.NewPCG(seed, 0))
					// Each successor is equally likely, and one step in 51 terminates.
					var truth stats.Counts
					for s := range int32(states) {
						mean := rng.Float64()
						_ = truth.AddEdge(s, stats.Edge{Next: model.Sink, Count: 1, Mean: mean})
						for _, next := range rng.Perm(states)[:successors] {
							_ = truth.AddEdge(s, stats.Edge{Next: int32(next), Count: 10, Mean: mean})
						}
					}
					process := truth.Model()
					paths := samplePaths(rng, process, transitions)
					want := solve(b, process, gamma)
					var l *online.Learner
					for i, omega := range exponents {
						l = learn(b, online.Config{Gamma: gamma, TD: &online.TDConfig{StepExponent: omega}}, paths)
						for s := range want {
							value, _ := l.TD(int32(s))
							squares[i] += (value - want[s]) * (value - want[s])
						}
					}
					for s, value := range solve(b, l.Model(), gamma) {
						squares[len(exponents)] += (value - want[s]) * (value - want[s])
					}
				}
				for i, omega := range exponents {
					b.ReportMetric(math.Sqrt(squares[i]/squares[len(exponents)]), fmt.Sprint("ω=", omega))
				}
			})
		}
	}
}

func solve(b *testing.B, m *model.Model, gamma float64) []float64 {
	solution, err := ml.Solve(b.Context(), m, ml.Options{Gamma: gamma})
	if err != nil {
		b.Fatal(err)
	}
	return solution.Values
}

// samplePaths starts an episode in each state in turn, and adds unit normal noise to the rewards.
func samplePaths(rng *rand.Rand, m *model.Model, transitions int) (paths []model.Path) {
	for transitions > 0 {
		at := int32(len(paths) % m.States())
		path := model.Path{States: []int32{at}}
		for ; at != model.Sink; transitions-- {
			e, card := m.Rows[at], rng.Uint64N(m.Visits(at))
			for ; card >= m.Count[e]; e++ {
				card -= m.Count[e]
			}
			at = m.Next[e]
			path.States, path.Rewards = append(path.States, at), append(path.Rewards, m.Mean[e]+rng.NormFloat64())
		}
		paths = append(paths, path)
	}
	return paths
}
