package paper

import (
	"slices"

	"github.com/pathvalue/pathvalue/core/model"
)

const end = model.Sink

type outcome struct {
	chance float64
	next   int32
	reward float64
}

// process is a Markov reward process. The paper numbers states from 1, and these tests from 0.
type process struct {
	starts   []float64
	outcomes [][]outcome
}

// selfLoop is the paper's cyclic example A: one state that returns to itself with chance p.
func selfLoop(p, loopReward, exitReward float64) process {
	return process{[]float64{1}, [][]outcome{{{p, 0, loopReward}, {1 - p, end, exitReward}}}}
}

// detour is the paper's cyclic example B. Paths start in 1, and with chance p earn 1 by going to 0,
// which leads straight back. State 1 has full information, and state 0 has not.
func detour(p float64) process {
	return process{[]float64{0, 1}, [][]outcome{{{1, 1, 0}}, {{p, 0, 1}, {1 - p, end, 0}}}}
}

var (
	// diamond is acyclic, with routes of unequal length and starts at three depths.
	diamond = process{[]float64{0.5, 0.3, 0.2}, [][]outcome{
		{{0.6, 1, 1}, {0.4, 2, -2}},
		{{0.7, 2, 3}, {0.3, end, 0}},
		{{0.5, 3, 1}, {0.5, end, -1}},
		{{0.2, end, 10}, {0.8, end, 2}},
	}}
	// rooted is diamond with every start in 0, which gives that state full information.
	rooted = process{[]float64{1}, diamond.outcomes}
	// twoDoors is a cycle of two states. Paths start and end in both, so neither has full information.
	twoDoors = process{[]float64{0.6, 0.4}, [][]outcome{
		{{0.2, 1, 2}, {0.8, end, -1}},
		{{0.05, 0, 1}, {0.95, end, 3}},
	}}
)

// values iterates the Bellman equation. Every process here has settled long before the last sweep.
func (p process) values(gamma float64) []float64 {
	v := make([]float64, len(p.outcomes)+1) // The end comes first.
	for range 200 {
		for s, outcomes := range p.outcomes {
			var sum float64
			for _, o := range outcomes {
				sum += o.chance * (o.reward + gamma*v[o.next+1])
			}
			v[s+1] = sum
		}
	}
	return v[1:]
}

// path follows the states to the end, with the reward of the first outcome that fits each step.
func (p process) path(states ...int32) model.Path {
	path := model.Path{States: append(slices.Clone(states), end)}
	for i, s := range states {
		k := slices.IndexFunc(p.outcomes[s], func(o outcome) bool { return o.next == path.States[i+1] })
		path.Rewards = append(path.Rewards, p.outcomes[s][k].reward)
	}
	return path
}

// loops returns, for each count, a path of selfLoop that pays 1 on each of that many loops.
func loops(counts ...int) (paths []model.Path) {
	for _, count := range counts {
		paths = append(paths, selfLoop(0.5, 1, 0).path(make([]int32, count+1)...))
	}
	return paths
}
