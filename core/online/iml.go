package online

import (
	"github.com/pathvalue/pathvalue/core/internal/table"
	"github.com/pathvalue/pathvalue/core/model"
)

// iml is iterative maximum likelihood. Each transition from i causes one Bellman backup over all
// counts so far: V(i) = Σ_j p̄(i,j)·(r̄(i,j) + γV(j)).
type iml struct {
	table   *table.Table
	gamma   float64
	timing  Timing
	initial float64
	// Both are indexed by state+1, so that the sink is entry 0.
	values  []float64
	updated []bool
	hubs    hubs
}

func newIML(c Config, t *table.Table) *iml {
	return &iml{table: t, gamma: c.Gamma, timing: c.IML.Timing, initial: c.InitialValue, values: []float64{0}, updated: []bool{true}}
}

func (m *iml) grow(n int) {
	for len(m.values) <= n {
		m.values = append(m.values, m.initial)
	}
	m.updated = table.Extend(m.updated, n+1)
}

// observe counts the episode's newest steps, which led to the states in next, and backs up after
// each what is due.
func (m *iml) observe(e *episode, next []int32) {
	first := len(e.steps) - len(next)
	for i, to := range next {
		step := &e.steps[first+i]
		m.table.Count(step)
		if len(m.table.Rows[step.State].Edges) >= hubFrom {
			if h := m.hubs.admit(m.table, step.State); h != nil {
				h.add(1, m.values[to+1])
			}
		}
		if m.timing == Immediate || m.timing == Modified && m.updated[to+1] {
			m.backUp(e.steps[e.imlDone : first+i+1])
			e.imlDone = first + i + 1
		}
	}
}

// merged notes that a state's counts changed by more than one transition.
func (m *iml) merged(state int32) {
	if len(m.table.Rows[state].Edges) >= hubFrom {
		if h := m.hubs.admit(m.table, state); h != nil {
			h.usesLeft = 0
		}
	}
}

// backUp backs up the states that steps left, newest first.
func (m *iml) backUp(steps []table.Step) {
	values := m.values
	for i := len(steps) - 1; i >= 0; i-- {
		state := steps[i].State
		row := &m.table.Rows[state]
		edges := row.Edges
		var h *hub
		if len(edges) >= hubFrom {
			h = m.hubs.byState[state]
		}
		var sum float64
		if h != nil {
			sum = h.sum(edges, values)
		} else {
			for j := range edges {
				sum += float64(int64(edges[j].Count)) * values[edges[j].Next+1]
			}
		}
		value := (row.RewardSum + m.gamma*sum) / float64(int64(row.Visits))
		if int(state)+1 < len(m.hubs.feeds) {
			m.hubs.changed(m.table, state, values[state+1], value)
		}
		values[state+1], m.updated[state+1] = value, true
	}
}

func (m *iml) estimate(state int32) (float64, model.Status) {
	return withStatus(m.values[state+1], m.updated[state+1])
}
