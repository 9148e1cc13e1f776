package online

import (
	"github.com/pathvalue/pathvalue/core/internal/table"
	"github.com/pathvalue/pathvalue/core/model"
)

// deadTrace is the eligibility below which a trace is dropped. What it would still add is under
// the rounding error of the update at its own visit.
const deadTrace = 0x1p-60

// td is TD(λ): V(s) += α·δ·e(s), with δ = r + γV(s') − V(s).
type td struct {
	gamma, lambda float64
	replacing     bool
	timing        Timing
	initial       float64
	step          *schedule
	states        []tdState // indexed by state+1, so that the sink is entry 0

	visits []tdVisit // scratch for updates at an episode's end
	seen   marks
}

type tdState struct {
	value   float64
	updates uint64
}

type trace struct {
	state       int32
	eligibility float64
}

func newTD(c Config) *td {
	t := &td{
		gamma: c.Gamma, lambda: c.TD.Lambda, replacing: c.TD.Replacing, timing: c.TD.Timing,
		initial: c.InitialValue, step: newSchedule(*c.TD), states: []tdState{{updates: 1}},
	}
	if t.timing == Modified && t.lambda > 0 {
		t.timing = Backward
	}
	return t
}

func (t *td) grow(n int) {
	for len(t.states) <= n {
		t.states = append(t.states, tdState{value: t.initial})
	}
}

// observe handles the episode's newest steps, which led to the states in next.
func (t *td) observe(e *episode, next []int32) {
	first := len(e.steps) - len(next)
	switch {
	case t.timing == Immediate && t.lambda > 0:
		for i, to := range next {
			t.updateTraces(e, &e.steps[first+i], to)
		}
	case t.timing == Immediate, t.timing == Modified:
		for i, to := range next {
			if at := first + i; t.timing == Modified && t.states[to+1].updates == 0 {
				continue
			} else if at > e.tdDone {
				t.catchUp(e.steps[e.tdDone:at+1], to)
			} else {
				t.update(e.steps[at].State, e.steps[at].Reward+t.gamma*t.states[to+1].value)
			}
			e.tdDone = first + i + 1
		}
	}
}

func (t *td) end(e *episode) {
	switch {
	case t.timing == Offline:
		t.updateOffline(e)
	case t.lambda == 0:
		t.catchUp(e.steps[e.tdDone:], e.state)
	case t.timing == Backward:
		t.updateBackward(e)
	}
}

// catchUp applies TD(0) to steps that led to next, newest first.
func (t *td) catchUp(steps []table.Step, next int32) {
	for i := len(steps) - 1; i >= 0; i-- {
		t.update(steps[i].State, steps[i].Reward+t.gamma*t.states[next+1].value)
		next = steps[i].State
	}
}

func (t *td) update(state int32, target float64) {
	s := &t.states[state+1]
	s.updates++
	if alpha := t.step.at(s.updates); alpha == 1 {
		s.value = target // No trace of the initial value, not even in the rounding.
	} else {
		s.value += alpha * (target - s.value)
	}
}

// updateTraces is the textbook's online TD(λ). A state's n counts its visits.
func (t *td) updateTraces(e *episode, step *table.Step, next int32) {
	visited := &t.states[step.State+1]
	visited.updates++
	delta := step.Reward + t.gamma*t.states[next+1].value - visited.value

	own, live := 1.0, e.traces[:0]
	for _, old := range e.traces {
		old.eligibility *= t.gamma * t.lambda
		switch {
		case old.state == step.State && !t.replacing:
			own += old.eligibility
		case old.state != step.State && old.eligibility >= deadTrace:
			live = append(live, old)
		}
	}
	live = append(live, trace{step.State, own})
	for _, tr := range live {
		s := &t.states[tr.state+1]
		s.value += t.step.at(s.updates) * delta * tr.eligibility
	}
	e.traces = live
}

func (t *td) estimate(state int32) (float64, model.Status) {
	s := t.states[state+1]
	return withStatus(s.value, s.updates > 0)
}

// marks remembers one number per state for the length of one pass, without clearing in between.
type marks struct {
	entries []mark
	pass    uint32
}

type mark struct {
	pass  uint32
	value int32
}

func (m *marks) reset(states int) {
	m.entries = table.Extend(m.entries, states)
	if m.pass++; m.pass == 0 {
		clear(m.entries)
		m.pass = 1
	}
}

// swap stores value for a state and returns what this pass stored before, or -1.
func (m *marks) swap(state int32, value int) int {
	old := m.entries[state]
	m.entries[state] = mark{m.pass, int32(value)}
	if old.pass != m.pass {
		return -1
	}
	return int(old.value)
}
