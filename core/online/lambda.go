package online

import "math"

// tdVisit is what a pass over an episode, newest step first, knows of one step.
type tdVisit struct {
	lambdaReturn float64
	increment    float64 // offline: the state's summed increments from this step on
	count        uint64  // offline: the state's visits from this step on; 0 once an earlier one took over
}

// returns walks an episode newest first and calls visit with each step's index, its target, and
// the index of the same state's following visit, or -1. Values that visit changes are used by the
// steps before.
//
// The target is the λ-return, G(t) = r + γ((1−λ)·V(s') + λ·G(t+1)). A replacing trace ends at the
// state's following visit u, so the return bootstraps there: G(t) − (γλ)^(u−t)·(G(u) − V(s)).
func (t *td) returns(e *episode, visit func(i int, target float64, following int)) {
	t.visits = resize(t.visits, len(e.steps))
	t.seen.reset(len(t.states))
	next := e.state
	g := t.states[next+1].value
	for i := len(e.steps) - 1; i >= 0; i-- {
		step := e.steps[i]
		g = step.Reward + t.gamma*((1-t.lambda)*t.states[next+1].value+t.lambda*g)
		t.visits[i].lambdaReturn = g
		target, following := g, t.seen.swap(step.State, i)
		if t.replacing && following >= 0 {
			decay := math.Pow(t.gamma*t.lambda, float64(following-i))
			target -= decay * (t.visits[following].lambdaReturn - t.states[step.State+1].value)
		}
		visit(i, target, following)
		next = step.State
	}
}

func (t *td) updateBackward(e *episode) {
	t.returns(e, func(i int, target float64, _ int) { t.update(e.steps[i].State, target) })
}

// updateOffline sums each state's increments with the values held still, and applies the sum. A
// state's n counts visits with accumulating traces and episodes with replacing ones, so that at
// λ = 1 and step size 1/n this is every-visit Monte Carlo, and at γ = 1 first-visit Monte Carlo.
func (t *td) updateOffline(e *episode) {
	t.returns(e, func(i int, target float64, following int) {
		v := &t.visits[i]
		v.increment, v.count = target-t.states[e.steps[i].State+1].value, 1
		if following >= 0 {
			later := &t.visits[following]
			v.increment += later.increment
			v.count += later.count
			later.count = 0
		}
	})
	for i, v := range t.visits {
		if v.count == 0 {
			continue
		}
		s := &t.states[e.steps[i].State+1]
		if t.replacing {
			s.updates++
		} else {
			s.updates += v.count
		}
		s.value += t.step.at(s.updates) * v.increment
	}
}

// resize returns a scratch slice of length n with any contents. It lets go of a buffer that one
// very long episode left behind.
func resize[T any](s []T, n int) []T {
	if n > cap(s) || cap(s) > max(4*n, 1<<16) {
		return make([]T, n, n+n/2)
	}
	return s[:n]
}
