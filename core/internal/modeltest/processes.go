package modeltest

import (
	"math/rand/v2"

	"github.com/pathvalue/pathvalue/core/model"
)

// HaddadMonmege returns the chain of Haddad and Monmege, on which iteration seems to converge long
// before it has. State n moves to n − 1 with probability 0.7 and else to n + 1. Every other state
// moves outward or back to n with 1/2 each, and reaching 0 or 2n ends the episode. Each step pays
// step, and reaching 0 pays prize on top.
func HaddadMonmege(t Failer, n int, step, prize float64) *model.Model {
	return FromEdges(t, func(add Edge) {
		add(n, n-1, 7, step)
		add(n, n+1, 3, step)
		for d := 1; d < n; d++ {
			add(n-d, n, 1, step)
			add(n+d, n, 1, step)
			if d < n-1 {
				add(n-d, n-d-1, 1, step)
				add(n+d, n+d+1, 1, step)
			}
		}
		add(1, model.Sink, 1, step+prize)
		add(2*n-1, model.Sink, 1, step)
	})
}

// Process is a Markov reward process. Each state picks one of its outcomes uniformly.
type Process [][]Outcome

// Outcome is a next state, and a reward that is normal with the given mean and deviation.
type Outcome struct {
	Next            int32
	Mean, Deviation float64
}

// RandomProcess returns a process with that many outcomes a state, whose rewards are small whole
// numbers. Every state leads to the next, the last to the sink, and any other outcome terminates
// with probability ending.
func RandomProcess(random *rand.Rand, states, outcomes int, ending float64) Process {
	p := make(Process, states)
	for s := range p {
		for k := range outcomes {
			next := random.IntN(states)
			if k == 0 {
				next = s + 1
			}
			if next == states || k > 0 && random.Float64() < ending {
				next = model.Sink
			}
			p[s] = append(p[s], Outcome{Next: int32(next), Mean: float64(random.IntN(11) - 5)})
		}
	}
	return p
}

// Path simulates an episode, and truncates it after limit steps.
func (p Process) Path(random *rand.Rand, start int32, limit int) model.Path {
	path := model.Path{States: []int32{start}}
	for s := start; s != model.Sink && len(path.Rewards) < limit; {
		o := p[s][random.IntN(len(p[s]))]
		s = o.Next
		path.States = append(path.States, s)
		path.Rewards = append(path.Rewards, o.Mean+o.Deviation*random.NormFloat64())
	}
	return path
}

// Paths simulates episodes from uniform starts, and truncates each after limit steps.
func (p Process) Paths(random *rand.Rand, episodes, limit int) []model.Path {
	paths := make([]model.Path, episodes)
	for k := range paths {
		paths[k] = p.Path(random, random.Int32N(int32(len(p))), limit)
	}
	return paths
}

// Model returns counts in which every outcome happened once, so that ML gives the true values.
func (p Process) Model(t Failer) *model.Model {
	return FromEdges(t, func(add Edge) {
		for s, outcomes := range p {
			for _, o := range outcomes {
				add(s, int(o.Next), 1, o.Mean)
			}
		}
	})
}
