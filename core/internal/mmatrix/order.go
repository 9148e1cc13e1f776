package mmatrix

import (
	"context"
	"errors"
	"slices"

	"github.com/pathvalue/pathvalue/core/internal/work"
)

// errOverBudget means that elimination would take too long or too much memory.
var errOverBudget = errors.New("elimination is over budget")

// budget limits an elimination's multiplications and the numbers that it stores.
type budget struct{ products, entries float64 }

// charge takes off the cost of a front with that many pivots and rows in all.
func (b *budget) charge(pivots, rows int) error {
	p, rest := float64(pivots), float64(rows-pivots)
	b.products -= p * (p*p/3 + p*rest + rest*rest)
	b.entries -= p * (p + 2*rest)
	if b.products < 0 || b.entries < 0 {
		return errOverBudget
	}
	return nil
}

// minimumDegree orders a, whose transpose is t, by approximate minimum degree (Amestoy, Davis and
// Duff 1996). It gives up as soon as the elimination is known to exceed the budget.
func minimumDegree(ctx context.Context, a, t *Matrix, left budget) (ordering, error) {
	q, crowded := newQuotient(a, t)
	meter := work.NewMeter(ctx)
	for i := range int32(a.size()) {
		if err := meter.Spend(q.connect(i, a, t)); err != nil {
			return ordering{}, err
		}
	}
	o := ordering{make([]int32, 0, a.size()), make([]int32, 0, a.size())}
	for q.remaining > 0 {
		p := q.cheapest()
		pivot := &q.nodes[p]
		q.formElement(pivot)
		steps := q.measureOverlaps(p)
		q.prune(p)
		q.mergeTwins(pivot)

		from := len(o.rows)
		for i := p; i != none; i = q.nodes[i].follower {
			o.rows = append(o.rows, i)
		}
		o.ends = append(o.ends, int32(len(o.rows)))
		pivots := len(o.rows) - from
		q.remaining -= int32(pivots)
		q.requeue(pivot)
		if err := left.charge(pivots, pivots+int(pivot.degree)); err != nil {
			return ordering{}, err
		}
		if err := meter.Spend(steps); err != nil {
			return ordering{}, err
		}
	}
	if len(crowded) > 0 {
		o.rows = append(o.rows, crowded...)
		o.ends = append(o.ends, int32(len(o.rows)))
	}
	return o, nil
}

// formElement turns the pivot into the element of all its neighbours, absorbing its elements.
func (q *quotient) formElement(pivot *node) {
	q.dequeue(pivot)
	pivot.weight, pivot.degree = 0, 0
	start := len(q.cliques)
	take := func(variables []int32) {
		for _, i := range variables {
			if v := &q.nodes[i]; v.weight > 0 {
				q.dequeue(v)
				pivot.degree += v.weight
				v.weight = -v.weight
				q.cliques = append(q.cliques, i)
			}
		}
	}
	list := q.neighbours(pivot)
	for _, e := range list[:pivot.elements] {
		if element := &q.nodes[e]; element.degree > 0 {
			take(q.clique(element))
			element.degree = 0
		}
	}
	take(list[pivot.elements:])
	pivot.start, pivot.length = start, int32(len(q.cliques)-start)
}

// measureOverlaps sets outside for every element that meets element p, and returns its steps.
func (q *quotient) measureOverlaps(p int32) int {
	steps := 1
	for _, i := range q.clique(&q.nodes[p]) {
		v := &q.nodes[i]
		steps += int(v.length)
		for _, e := range q.neighbours(v)[:v.elements] {
			element := &q.nodes[e]
			if element.seen != p+1 {
				element.seen, element.outside = p+1, element.degree
			}
			element.outside += v.weight
		}
	}
	return steps
}

// prune drops from the lists of element p's variables whatever p now covers, and bounds the
// degree that each has outside p. A variable with none is eliminated along with p.
func (q *quotient) prune(p int32) {
	pivot := &q.nodes[p]
	for _, i := range q.clique(pivot) {
		v := &q.nodes[i]
		list := q.neighbours(v)
		var kept, degree int
		var hash uint32
		for _, e := range list[:v.elements] {
			if element := &q.nodes[e]; element.outside > 0 {
				list[kept] = e
				kept, degree, hash = kept+1, degree+int(element.outside), hash+uint32(e)
			} else {
				element.degree = 0
			}
		}
		elements := kept
		for _, j := range list[v.elements:] {
			if weight := q.nodes[j].weight; weight > 0 {
				list[kept] = j
				kept, degree, hash = kept+1, degree+int(weight), hash+uint32(j)
			}
		}
		if kept == 0 {
			pivot.degree += v.weight
			q.adopt(pivot, i)
			continue
		}
		// There is room for p: the list has lost either p as a variable or an element of p's.
		list[kept] = list[elements]
		list[elements] = p
		v.length, v.elements = int32(kept+1), int32(elements+1)
		v.degree = int32(min(int(v.degree), degree))
		v.hash = hash % uint32(len(q.byHash))
		v.after, q.byHash[v.hash] = q.byHash[v.hash], i
	}
}

// mergeTwins joins the pivot's variables that have the same neighbours.
func (q *quotient) mergeTwins(pivot *node) {
	unmarked := func(j int32) bool { return q.nodes[j].mark != q.marks }
	for _, member := range q.clique(pivot) {
		if q.nodes[member].weight == 0 {
			continue
		}
		bucket := &q.byHash[q.nodes[member].hash]
		for i := *bucket; i != none; i = q.nodes[i].after {
			v := &q.nodes[i]
			if v.weight == 0 || v.after == none {
				continue
			}
			q.marks++
			for _, j := range q.neighbours(v) {
				q.nodes[j].mark = q.marks
			}
			for j := v.after; j != none; j = q.nodes[j].after {
				u := &q.nodes[j]
				if u.weight != 0 && u.length == v.length && !slices.ContainsFunc(q.neighbours(u), unmarked) {
					v.weight += u.weight
					q.adopt(v, j)
				}
			}
		}
		*bucket = none
	}
}

// requeue gives the pivot's variables their new degrees, and drops those that are gone.
func (q *quotient) requeue(pivot *node) {
	members := q.clique(pivot)
	q.cliques = q.cliques[:pivot.start]
	for _, i := range members {
		if v := &q.nodes[i]; v.weight != 0 {
			v.weight = -v.weight
			v.degree = min(v.degree+pivot.degree, q.remaining) - v.weight
			q.enqueue(i)
			q.cliques = append(q.cliques, i)
		}
	}
	pivot.length = int32(len(q.cliques) - pivot.start)
}
