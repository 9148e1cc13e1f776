// Package graph finds the strongly connected components of a graph in compressed sparse rows.
package graph

import (
	"context"
	"math"

	"github.com/pathvalue/pathvalue/core/internal/work"
)

// Components numbers the strongly connected components so that every edge leads to its own
// component or to one with a lower number. Going through them from 0 meets successors first.
type Components struct {
	// Of is each state's component.
	Of []int32
	// Order lists the states component by component, each in depth-first postorder.
	Order []int32

	first []int32 // where each component begins in Order, and one more
}

// Len returns the number of components.
func (c *Components) Len() int32 { return int32(len(c.first) - 1) }

// Members returns the states of component k, as a part of Order.
func (c *Components) Members(k int32) []int32 { return c.Order[c.first[k]:c.first[k+1]] }

// frame is a state on the depth-first path.
type frame struct {
	state     int32
	edge, end int32 // the edges not yet followed
	low       int32 // the lowest rank reached from the state so far
}

// Find returns the components of the graph whose state s has the successors
// next[rows[s]:rows[s+1]], negative ones apart. It is Tarjan's algorithm without recursion, in
// Pearce's form with one label per state, and takes linear time.
func Find(ctx context.Context, rows, next []int32) (*Components, error) {
	n := max(0, len(rows)-1)
	// A label is 0 before the state is met, then its rank, then MaxInt32 less its component.
	// Ranks are reused, so they stay below every label of the last kind.
	label := make([]int32, n)
	c := &Components{Of: label, Order: make([]int32, 0, n), first: []int32{0}}
	path := make([]frame, 0, n)
	waiting := make([]int32, 0, n)
	meter := work.NewMeter(ctx)
	var rank int32

	for root := range int32(n) {
		if label[root] != 0 {
			continue
		}
		rank++
		label[root] = rank
		path = append(path, frame{root, rows[root], rows[root+1], rank})
		for len(path) > 0 {
			top := &path[len(path)-1]
			if err := meter.Spend(4); err != nil {
				return nil, err
			}
			if s := top.advance(next, label); s >= 0 {
				rank++
				label[s] = rank
				path = append(path, frame{s, rows[s], rows[s+1], rank})
				continue
			}
			s, low := top.state, top.low
			path = path[:len(path)-1]
			waiting = append(waiting, s)
			if low < label[s] {
				parent := &path[len(path)-1]
				parent.low = min(parent.low, low)
				continue
			}
			// The component is every state still without one whose rank is that of s or higher.
			from := len(waiting) - int(rank-low+1)
			for _, member := range waiting[from:] {
				label[member] = math.MaxInt32 - c.Len()
			}
			c.Order = append(c.Order, waiting[from:]...)
			c.first = append(c.first, int32(len(c.Order)))
			waiting, rank = waiting[:from], low-1
		}
	}
	for s := range label {
		label[s] = math.MaxInt32 - label[s]
	}
	return c, nil
}

// advance follows edges up to the first successor not met yet and returns it, or -1 if none is left.
func (f *frame) advance(next, label []int32) int32 {
	low := f.low
	for k, s := range next[f.edge:f.end] {
		if s < 0 {
			continue
		}
		if label[s] == 0 {
			f.edge, f.low = f.edge+int32(k)+1, low
			return s
		}
		low = min(low, label[s])
	}
	f.low = low
	return -1
}
