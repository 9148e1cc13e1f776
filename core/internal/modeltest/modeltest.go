// Package modeltest builds models for the tests of the on-demand estimators.
package modeltest

import (
	"github.com/pathvalue/pathvalue/core/model"
	"github.com/pathvalue/pathvalue/core/stats"
)

// Failer is the part of testing.TB and of rapid.T that this package needs.
type Failer interface {
	Fatal(args ...any)
}

// FromPaths returns the statistics of the paths.
func FromPaths(t Failer, paths ...model.Path) *model.Model {
	var counts stats.Counts
	for _, path := range paths {
		if err := counts.AddPath(path); err != nil {
			t.Fatal(err)
		}
	}
	return counts.Model()
}

// Edge adds count transitions that all paid the reward.
type Edge func(from, to int, count uint64, reward float64)

// FromEdges returns the statistics of the edges that build adds. A state that is left more often
// than it is reached gets the difference as starts.
func FromEdges(t Failer, build func(Edge)) *model.Model {
	var counts stats.Counts
	build(func(from, to int, count uint64, reward float64) {
		if err := counts.AddEdge(int32(from), stats.Edge{Next: int32(to), Count: count, Mean: reward}); err != nil {
			t.Fatal(err)
		}
	})
	m := counts.Model()
	arrivals := make([]uint64, m.States())
	for e, j := range m.Next {
		if j != model.Sink {
			arrivals[j] += m.Count[e]
		}
	}
	for s := range m.Starts {
		m.Starts[s] = max(m.Visits(int32(s)), arrivals[s]) - arrivals[s]
	}
	return m
}
