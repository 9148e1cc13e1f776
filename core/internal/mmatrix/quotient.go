package mmatrix

import "math"

const none = -1

// node is a row of the matrix during ordering. It is a variable until it is eliminated, and from
// then on an element: the clique that its elimination made of its neighbours.
type node struct {
	// A variable's neighbours are lists[start:start+length], of which the first are elements.
	// An element's variables are cliques[start:start+length].
	start            int
	length, elements int32

	// weight is how many rows a variable stands for. It is 0 once the variable is gone, and
	// negated while the variable belongs to the newest element.
	weight int32
	// degree bounds the weight of a variable's neighbours. For an element it is the weight of its
	// variables, or 0 once a newer element has absorbed it.
	degree int32
	// outside is the part of an element's degree that is not in the element numbered seen − 1.
	outside, seen int32

	before, after  int32 // among the variables of one degree; after also chains those of one hash
	follower, last int32 // the rows that a variable stands for
	hash           uint32
	mark           int
}

// quotient is the graph of a partly eliminated matrix, with cliques in place of fill.
type quotient struct {
	nodes     []node
	lists     []int32
	cliques   []int32
	byDegree  []int32
	byHash    []int32
	lowest    int32 // no variable has a lower degree
	remaining int32
	marks     int
}

// newQuotient returns the graph of A + Aᵀ. Rows with very many neighbours would make ordering
// quadratic: they are left out and returned, to be eliminated last.
func newQuotient(a, t *Matrix) (q *quotient, crowded []int32) {
	n := int32(a.size())
	q = &quotient{
		nodes:    make([]node, n),
		lists:    make([]int32, 0, 2*len(a.Columns)),
		cliques:  make([]int32, 0, 2*n),
		byDegree: make([]int32, n+1),
		byHash:   make([]int32, n),
	}
	limit := int32(20 * math.Sqrt(float64(n)))
	for i := range n {
		q.byDegree[i+1], q.byHash[i] = none, none
		if a.Rows[i+1]-a.Rows[i]+t.Rows[i+1]-t.Rows[i] > limit {
			crowded = append(crowded, i)
		} else {
			q.nodes[i] = node{weight: 1, follower: none, last: i}
		}
	}
	q.byDegree[0] = none
	q.remaining = n - int32(len(crowded))
	return q, crowded
}

// connect gives variable i its neighbours, and returns the steps that it took.
func (q *quotient) connect(i int32, a, t *Matrix) int {
	v := &q.nodes[i]
	if v.weight == 0 {
		return 1
	}
	v.start = len(q.lists)
	q.marks++
	for _, side := range [...]*Matrix{a, t} {
		columns, _ := side.row(i)
		for _, j := range columns {
			if u := &q.nodes[j]; u.weight > 0 && u.mark != q.marks {
				u.mark = q.marks
				q.lists = append(q.lists, j)
			}
		}
	}
	v.length = int32(len(q.lists) - v.start)
	v.degree = v.length
	q.enqueue(i)
	return int(v.length) + 1
}

func (q *quotient) neighbours(v *node) []int32 { return q.lists[v.start : v.start+int(v.length)] }

func (q *quotient) clique(e *node) []int32 { return q.cliques[e.start : e.start+int(e.length)] }

func (q *quotient) enqueue(i int32) {
	v := &q.nodes[i]
	v.before, v.after = none, q.byDegree[v.degree]
	if v.after != none {
		q.nodes[v.after].before = i
	}
	q.byDegree[v.degree] = i
	q.lowest = min(q.lowest, v.degree)
}

func (q *quotient) dequeue(v *node) {
	if v.after != none {
		q.nodes[v.after].before = v.before
	}
	if v.before != none {
		q.nodes[v.before].after = v.after
	} else {
		q.byDegree[v.degree] = v.after
	}
}

// cheapest returns a variable of the lowest degree.
func (q *quotient) cheapest() int32 {
	for q.byDegree[q.lowest] == none {
		q.lowest++
	}
	return q.byDegree[q.lowest]
}

// adopt makes the rows of variable i follow those of leader, and removes i.
func (q *quotient) adopt(leader *node, i int32) {
	v := &q.nodes[i]
	q.nodes[leader.last].follower, leader.last = i, v.last
	v.weight = 0
}
