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

// observe handles the episode's newest step, which led from state to e.state.
func (m *iml) observe(e *episode, state int32) {
	if len(m.table.Rows[state].Edges) >= hubFrom {
		m.hubs.of(m.table, state).add(1, m.values[e.state+1])
	}
	if m.timing == Immediate || m.timing == Modified && m.updated[e.state+1] {
		m.catchUp(e)
	}
}

// merged notes that a state's counts changed by more than one transition.
func (m *iml) merged(state int32) {
	if len(m.table.Rows[state].Edges) >= hubFrom {
		m.hubs.of(m.table, state).usesLeft = 0
	}
}

// catchUp backs up the states of the steps that are waiting, newest first.
func (m *iml) catchUp(e *episode) {
	for i := len(e.steps) - 1; i >= e.imlDone; i-- {
		state := e.steps[i].State
		row := &m.table.Rows[state]
		var sum float64
		if len(row.Edges) >= hubFrom {
			sum = m.hubs.of(m.table, state).sum(row.Edges, m.values)
		} else {
			for j := range row.Edges {
				sum += float64(int64(row.Edges[j].Count)) * m.values[row.Edges[j].Next+1]
			}
		}
		value := (row.RewardSum + m.gamma*sum) / float64(int64(row.Visits))
		if int(state)+1 < len(m.hubs.feeds) {
			m.hubs.changed(m.table, state, m.values[state+1], value)
		}
		m.values[state+1], m.updated[state+1] = value, true
	}
	e.imlDone = len(e.steps)
}

func (m *iml) estimate(state int32) (float64, model.Status) {
	return withStatus(m.values[state+1], m.updated[state+1])
}
