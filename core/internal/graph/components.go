// Package graph finds the strongly connected components of a graph in compressed sparse rows.
package graph

import (
	"context"
	"math"
	"slices"

	"github.com/pathvalue/pathvalue/core/internal/work"
)

// Components numbers the strongly connected components so that every edge leads to its own
// component or to one with a lower number. Going through them from 0 meets successors first.
type Components struct {
	// Of is each state's component.
	Of []int32
	// Order lists the states component by component. Within one, successors tend to come first:
	// it is in depth-first postorder, or if it is large and well mixed, from the highest state down.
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

// search is Tarjan's algorithm without recursion, in Pearce's form with one label per state.
type search struct {
	// Until the search is over, Of holds labels. One is 0 before its state is met, then its rank,
	// then MaxInt32 less its component. Ranks are reused, so they stay below the last kind.
	Components
	rows, next []int32
	path       []frame
	waiting    []int32 // finished states that have no component yet
	meter      work.Meter
}

// Find returns the components of the graph whose state s has the successors
// next[rows[s]:rows[s+1]], negative ones apart. It takes linear time.
func Find(ctx context.Context, rows, next []int32) (*Components, error) {
	n := int32(max(0, len(rows)-1))
	t := search{
		Components: Components{make([]int32, n), make([]int32, 0, n), []int32{0}},
		rows:       rows, next: next, meter: work.NewMeter(ctx),
	}
	giant, reached, err := findGiant(ctx, rows, next)
	if err != nil {
		return nil, err
	}
	if giant != nil {
		for s := range n {
			if reached.has(s) && !giant.has(s) {
				if err := t.from(s); err != nil {
					return nil, err
				}
			}
		}
		for s := n - 1; s >= 0; s-- {
			if giant.has(s) {
				t.Order = append(t.Order, s)
			}
		}
		t.close()
	}
	for s := range n {
		if t.Of[s] == 0 {
			if err := t.from(s); err != nil {
				return nil, err
			}
		}
	}
	for s, label := range t.Of {
		t.Of[s] = math.MaxInt32 - label
	}
	found := t.Components
	return &found, nil
}

// from gives a component to every state that root reaches.
func (t *search) from(root int32) error {
	label, rank := t.Of, int32(1)
	if label[root] != 0 {
		return nil
	}
	label[root] = rank
	t.path = append(t.path, frame{root, t.rows[root], t.rows[root+1], rank})
	for len(t.path) > 0 {
		top := &t.path[len(t.path)-1]
		if err := t.meter.Spend(4); err != nil {
			return err
		}
		if s := top.advance(t.next, label); s >= 0 {
			rank++
			label[s] = rank
			t.path = push(t.path, frame{s, t.rows[s], t.rows[s+1], rank})
			continue
		}
		s, low := top.state, top.low
		t.path, t.waiting = t.path[:len(t.path)-1], push(t.waiting, s)
		if low < label[s] {
			parent := &t.path[len(t.path)-1]
			parent.low = min(parent.low, low)
			continue
		}
		// The component is every waiting state whose rank is that of s or higher.
		first := len(t.waiting) - int(rank-low+1)
		t.Order = append(t.Order, t.waiting[first:]...)
		t.close()
		t.waiting, rank = t.waiting[:first], low-1
	}
	return nil
}

// close makes a component of the states added to Order since the last one.
func (t *search) close() {
	k := t.Len()
	t.first = push(t.first, int32(len(t.Order)))
	for _, s := range t.Members(k) {
		t.Of[s] = math.MaxInt32 - k
	}
}

// push is append that grows fourfold, where append would copy a large stack many times over.
func push[T any](stack []T, top T) []T {
	if len(stack) == cap(stack) {
		stack = slices.Grow(stack, 3*len(stack)+8)
	}
	return append(stack, top)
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
