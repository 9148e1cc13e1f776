package mvu

import (
	"context"

	"github.com/pathvalue/pathvalue/core/internal/graph"
	"github.com/pathvalue/pathvalue/core/model"
)

// Guarantee is a fact about the observed graph that decides what theory says of ML and the MVU at
// a state. The data cannot show that the process itself has the same property.
type Guarantee uint8

const (
	// Unknown means that the state was never left.
	Unknown Guarantee = iota
	// Acyclic means that the state reaches no cycle. ML equals the MVU.
	Acyclic
	// Entry means that γ is 1, and an episode started at the state or entered its component there.
	// ML equals the MVU.
	Entry
	// Cyclic means that the state reaches a cycle. The MVU is unbiased, and ML in general is not.
	Cyclic
	// Truncated means that the state reaches a transition after which an episode stopped without
	// terminating, or a state that was never left. Neither estimator is known to be unbiased.
	Truncated
)

// Guarantees returns the guarantee of each state of m, in linear time. Truncated outranks the
// others, and Acyclic outranks Entry.
func Guarantees(m *model.Model, gamma float64) []Guarantee {
	components, _ := graph.Find(context.Background(), m.Rows, m.Next) // it fails only if cancelled
	guarantees := make([]Guarantee, m.States())
	entered := make([]bool, m.States())
	for k := range components.Len() {
		members, worst := components.Members(k), Unknown
		for _, s := range members {
			for e := m.Rows[s]; e < m.Rows[s+1]; e++ {
				switch j := m.Next[e]; {
				case j == model.Sink:
					worst = max(worst, Acyclic)
				case m.Truncated != nil && m.Truncated[e] > 0 || m.Rows[j] == m.Rows[j+1]:
					worst = Truncated
					entered[j] = entered[j] || components.Of[j] != k && (m.Truncated == nil || m.Truncated[e] < m.Count[e])
				case components.Of[j] == k:
					worst = max(worst, Cyclic)
				default:
					worst, entered[j] = max(worst, guarantees[j]), true
				}
			}
		}
		for _, s := range members {
			guarantees[s] = worst
		}
	}
	for s, g := range guarantees {
		if g == Cyclic && gamma == 1 && (entered[s] || m.Starts[s] > 0) {
			guarantees[s] = Entry
		}
	}
	return guarantees
}
