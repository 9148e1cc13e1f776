package online_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/pathvalue/pathvalue/core/model"
	"github.com/pathvalue/pathvalue/core/online"
)

type transition struct {
	agent       int
	state, next int32
	reward      float64
	truncated   bool
}

// randomStream interleaves the episodes of three agents. State 0 is left for one of fanOut states.
func randomStream(rng *rand.Rand, length int, fanOut int32) []transition {
	stream := make([]transition, length)
	var at [3]int32
	for i := range stream {
		agent := rng.IntN(len(at))
		tr := transition{agent: agent, state: at[agent], next: rng.Int32N(5), reward: rng.NormFloat64()}
		if tr.state == 0 {
			tr.next = rng.Int32N(fanOut)
		}
		at[agent] = tr.next
		switch rng.IntN(10) {
		case 0:
			tr.next, at[agent] = model.Sink, 0
		case 1:
			tr.truncated, at[agent] = true, rng.Int32N(2)
		}
		stream[i] = tr
	}
	return stream
}

func feed(t testing.TB, l *online.Learner, open map[int]online.Episode, stream []transition) {
	t.Helper()
	must := func(err error) {
		if err != nil {
			t.Fatal(err)
		}
	}
	for _, tr := range stream {
		id, ok := open[tr.agent]
		if !ok {
			var err error
			id, err = l.Start(tr.state)
			must(err)
			open[tr.agent] = id
		}
		must(l.Step(id, tr.reward, tr.next))
		if tr.truncated {
			must(l.Truncate(id))
		}
		if tr.truncated || tr.next == model.Sink {
			delete(open, tr.agent)
		}
	}
}

func randomConfig(rng *rand.Rand) online.Config {
	td := &online.TDConfig{Timing: online.Timing(rng.IntN(4)), Lambda: []float64{0, 0, 0.6, 1}[rng.IntN(4)], Replacing: rng.IntN(2) == 0}
	if rng.IntN(2) == 0 {
		td.StepSize = 0.1
	} else {
		td.StepExponent = []float64{0.6, 1}[rng.IntN(2)]
	}
	return online.Config{
		Gamma: []float64{0, 0.8, 1}[rng.IntN(3)], InitialValue: float64(rng.IntN(3)), MonteCarlo: true,
		TD: td, IML: &online.IMLConfig{Timing: online.Timing(rng.IntN(3))},
	}
}

// naive is a table of values, updated straight from the definitions.
type naive struct {
	online.Config
	values, n map[int32]float64
}

func (v naive) of(s int32) float64 {
	if value, ok := v.values[s]; ok || s == model.Sink {
		return value
	}
	return v.InitialValue
}

func (v naive) alpha(s int32) float64 {
	switch {
	case v.n[s] == 1 && (v.TD.Timing == online.Modified || v.TD.Timing == online.Backward):
		return 1
	case v.TD.StepSize > 0:
		return v.TD.StepSize
	}
	return math.Pow(v.n[s], -v.TD.StepExponent)
}

func (v naive) delta(tr transition) float64 {
	return tr.reward + v.Gamma*v.of(tr.next) - v.of(tr.state)
}

func (v naive) visit(traces map[int32]float64, s int32) {
	for other := range traces {
		traces[other] *= v.Gamma * v.TD.Lambda
	}
	if v.TD.Replacing {
		traces[s] = 0
	}
	traces[s]++
}

// schedule calls apply with the transitions that are due under a timing, oldest first.
func (v naive) schedule(stream []transition, timing online.Timing, arrive func(transition), apply func([]transition)) {
	waiting := map[int][]transition{}
	for _, tr := range stream {
		arrive(tr)
		waiting[tr.agent] = append(waiting[tr.agent], tr)
		_, known := v.values[tr.next]
		if tr.next == model.Sink || tr.truncated || timing == online.Immediate || timing == online.Modified && known {
			apply(waiting[tr.agent])
			delete(waiting, tr.agent)
		}
	}
}

func naiveTD(c online.Config, stream []transition) naive {
	v := naive{c, map[int32]float64{}, map[int32]float64{}}
	traces := map[int]map[int32]float64{0: {}, 1: {}, 2: {}}
	timing, lambda := c.TD.Timing, c.TD.Lambda
	if timing == online.Modified && lambda > 0 {
		timing = online.Backward
	}
	v.schedule(stream, timing, func(transition) {}, func(due []transition) {
		switch timing {
		case online.Immediate:
			tr, e := due[0], traces[due[0].agent]
			v.n[tr.state]++
			v.visit(e, tr.state)
			delta := v.delta(tr)
			for s := range e {
				v.values[s] = v.of(s) + v.alpha(s)*delta*e[s]
			}
			if tr.next == model.Sink || tr.truncated {
				clear(e)
			}
		case online.Offline:
			e, sums := map[int32]float64{}, map[int32]float64{}
			for _, tr := range due {
				if _, again := e[tr.state]; !again || !c.TD.Replacing {
					v.n[tr.state]++
				}
				v.visit(e, tr.state)
				for s := range e {
					sums[s] += v.delta(tr) * e[s]
				}
			}
			for s, sum := range sums {
				v.values[s] = v.of(s) + v.alpha(s)*sum
			}
		default:
			after := make([]float64, len(due)) // each next state's value when its step was reached
			for i, tr := range slices.Backward(due) {
				after[i] = v.of(tr.next)
				var target float64
				for k, weight := i, 1.0; k < len(due); k, weight = k+1, weight*c.Gamma*lambda {
					if k == len(due)-1 || c.TD.Replacing && due[k].next == tr.state {
						target += weight * (due[k].reward + c.Gamma*after[k])
						break
					}
					target += weight * (due[k].reward + c.Gamma*(1-lambda)*after[k])
				}
				v.n[tr.state]++
				v.values[tr.state] = v.of(tr.state) + v.alpha(tr.state)*(target-v.of(tr.state))
			}
		}
	})
	return v
}

func naiveIML(c online.Config, stream []transition) naive {
	v := naive{c, map[int32]float64{}, nil}
	seen := map[int32][]transition{}
	v.schedule(stream, c.IML.Timing, func(tr transition) { seen[tr.state] = append(seen[tr.state], tr) }, func(due []transition) {
		for _, tr := range slices.Backward(due) {
			var sum float64
			for _, old := range seen[tr.state] {
				sum += old.reward + c.Gamma*v.of(old.next)
			}
			v.values[tr.state] = sum / float64(len(seen[tr.state]))
		}
	})
	return v
}

func compare(t *testing.T, name string, states int, estimate func(int32) (float64, model.Status), want naive) {
	t.Helper()
	for s := range int32(states) {
		got, status := estimate(s)
		value, ok := want.values[s]
		if ok != (status == model.OK) || ok && !near(got, value) {
			t.Fatalf("%s(%d) = %v (status %d), want %v (%v) with %+v %+v %+v", name, s, got, status, value, ok, want.Config, want.TD, want.IML)
		}
	}
}

func TestInterleavedEpisodesMatchTheDefinitions(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for range 2000 {
		c, stream := randomConfig(rng), randomStream(rng, 1+rng.IntN(60), 6)
		l := learn(t, c, nil)
		feed(t, l, map[int]online.Episode{}, stream)
		compare(t, "TD", 6, l.TD, naiveTD(c, stream))
		compare(t, "iML", 6, l.IML, naiveIML(c, stream))
	}
}

func TestWideRowsAndLargeStepCountsMatchTheDefinitions(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 2))
	for timing := range online.Offline {
		c := online.Config{Gamma: 0.9, InitialValue: 1, TD: &online.TDConfig{Timing: timing, StepExponent: 0.6}, IML: &online.IMLConfig{Timing: timing}}
		stream := randomStream(rng, 6000, 900)
		l := learn(t, c, nil)
		feed(t, l, map[int]online.Episode{}, stream)
		if m := l.Model(); m.Rows[1] < 600 {
			t.Fatalf("state 0 has only %d successors, too few to be kept as a running sum", m.Rows[1])
		}
		compare(t, "TD", 900, l.TD, naiveTD(c, stream))
		compare(t, "iML", 900, l.IML, naiveIML(c, stream))
	}
}
