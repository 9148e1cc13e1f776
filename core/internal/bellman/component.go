package bellman

import (
	"context"
	"math"

	"github.com/pathvalue/pathvalue/core/internal/mmatrix"
	"github.com/pathvalue/pathvalue/core/internal/work"
	"github.com/pathvalue/pathvalue/core/model"
)

// block is one component's part of the Bellman equation. Each row is divided by its diagonal, and
// the values of later components are moved to the right side.
type block struct {
	matrix       mmatrix.Matrix
	right, doubt []float64 // the right side, and a bound on its rounding error

	open      bool         // some edge leaves the component
	status    model.Status // OK, unless a successor has no value
	inherited float64      // the largest error bound of a successor
	reward    float64      // the largest magnitude of a reachable mean reward
}

// solveComponent solves component k, which has several states.
func (s *System) solveComponent(ctx context.Context, k int32) error {
	members := s.Components.Members(k)
	if s.Gamma == 0 {
		for _, i := range members {
			s.solveState(k, i)
		}
		return ctx.Err()
	}
	b, err := s.block(ctx, members)
	if err != nil {
		return err
	}
	s.rewards[k] = b.reward
	if s.Gamma == 1 && !b.open {
		b.status = model.NeverEnds
	}
	if b.status != model.OK {
		for _, i := range members {
			s.Statuses[i] = b.status
		}
		return nil
	}
	solver, err := mmatrix.New(ctx, &b.matrix)
	if err != nil {
		return err
	}
	values, bounds, err := solver.Certify(ctx, b.right, b.doubt)
	if err != nil {
		return err
	}
	s.solvers[k] = solver
	// A walk leaves the component at most once, so it collects one successor's error at most.
	for at, i := range members {
		s.Record(i, values[at], (bounds[at]+s.Gamma*b.inherited)*(1+2*mmatrix.Eps), b.reward)
	}
	return nil
}

// block builds the equations of a component.
func (s *System) block(ctx context.Context, members []int32) (*block, error) {
	m, n := s.Model, len(members)
	if s.position == nil {
		s.position = make([]int32, m.States())
	}
	// Positions count from 1 and are wiped afterwards, so that one look-up tells both whether a
	// successor is in the component and where.
	var edges int32
	for at, i := range members {
		s.position[i] = int32(at + 1)
		edges += m.Rows[i+1] - m.Rows[i]
	}
	b := &block{
		matrix: mmatrix.Matrix{
			Rows: make([]int32, n+1), Slack: make([]float64, n),
			Columns: make([]int32, 0, edges), Weights: make([]float64, 0, edges),
		},
		right: make([]float64, n), doubt: make([]float64, n), status: model.OK,
	}
	meter := work.NewMeter(ctx)
	for at, i := range members {
		if err := meter.Spend(int(m.Rows[i+1] - m.Rows[i])); err != nil {
			return nil, err
		}
		s.addRow(b, at, i)
	}
	for _, i := range members {
		s.position[i] = 0
	}
	return b, nil
}

// addRow appends the equation of state i as row at.
func (s *System) addRow(b *block, at int, i int32) {
	m, a := s.Model, &b.matrix
	from, to := m.Rows[i], m.Rows[i+1]
	var loops, inner, exits uint64
	var sum, magnitude float64
	for e := from; e < to; e++ {
		j, count, r := m.Next[e], m.Count[e], m.Mean[e]
		var ahead float64
		switch {
		case j == i:
			loops = count
		case j == model.Sink:
			exits += count
		case s.position[j] != 0:
			inner += count
			a.Columns, a.Weights = append(a.Columns, s.position[j]-1), append(a.Weights, float64(count))
		default:
			exits += count
			ahead = s.Gamma * s.Values[j]
			b.inherited = max(b.inherited, s.Bounds[j])
			b.reward = max(b.reward, s.rewards[s.Components.Of[j]])
			b.status = worse(b.status, s.Statuses[j])
		}
		if math.Abs(r) > b.reward {
			b.reward = math.Abs(r)
		}
		sum += float64(count) * (r + ahead)
		magnitude += float64(count) * (math.Abs(r) + math.Abs(ahead))
	}
	b.open = b.open || exits > 0
	scale := 1 / s.diagonal(float64(loops), float64(inner+exits))
	for e := int(a.Rows[at]); e < len(a.Weights); e++ {
		a.Weights[e] *= s.Gamma * scale
	}
	a.Rows[at+1] = int32(len(a.Weights))
	a.Slack[at] = (float64(exits) + (1-s.Gamma)*float64(loops+inner)) * scale
	b.right[at] = sum * scale
	b.doubt[at] = float64(to-from+4) * mmatrix.Eps * magnitude * scale
}
