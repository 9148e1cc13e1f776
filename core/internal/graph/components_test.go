package graph

import (
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/graph/simple"
	"gonum.org/v1/gonum/graph/topo"
)

func randomGraph(random *rand.Rand, n, mostEdges int) (rows, next []int32) {
	rows = []int32{0}
	for range n {
		for range random.IntN(mostEdges + 1) {
			next = append(next, random.Int32N(int32(n+1))-1)
		}
		rows = append(rows, int32(len(next)))
	}
	return rows, next
}

// requireGonumAgrees checks the components against gonum's, and their order against the edges.
func requireGonumAgrees(t *testing.T, rows, next []int32) {
	t.Helper()
	c, err := Find(t.Context(), rows, next)
	if err != nil {
		t.Fatal(err)
	}
	g := simple.NewDirectedGraph()
	for s := range c.Of {
		g.AddNode(simple.Node(s))
	}
	for s := range c.Of {
		for _, j := range next[rows[s]:rows[s+1]] {
			if j < 0 || int(j) == s {
				continue
			}
			if g.SetEdge(simple.Edge{F: simple.Node(s), T: simple.Node(j)}); c.Of[j] > c.Of[s] {
				t.Fatalf("the edge from %d to %d leads to a later component", s, j)
			}
		}
	}
	want := topo.TarjanSCC(g)
	if int(c.Len()) != len(want) {
		t.Fatalf("got %d components, want %d", c.Len(), len(want))
	}
	for _, members := range want {
		k := c.Of[members[0].ID()]
		if len(c.Members(k)) != len(members) {
			t.Fatalf("component %d has %d states, want %d", k, len(c.Members(k)), len(members))
		}
		for at, s := range members {
			if c.Of[s.ID()] != k || c.Of[c.Members(k)[at]] != k {
				t.Fatalf("component %d has the wrong states", k)
			}
		}
	}
}

func TestSmallRandomGraphs(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for range 2000 {
		rows, next := randomGraph(random, random.IntN(30), 1+random.IntN(4))
		requireGonumAgrees(t, rows, next)
	}
}

func TestAGiantComponentIsFoundByPasses(t *testing.T) {
	rows, next := randomGraph(rand.New(rand.NewPCG(2, 2)), fewestForGiant+5, 6)
	if giant, _, err := findGiant(t.Context(), rows, next); giant == nil {
		t.Fatalf("found no giant component (error %v)", err)
	}
	requireGonumAgrees(t, rows, next)
}
