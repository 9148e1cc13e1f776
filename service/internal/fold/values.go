package fold

import (
	"strconv"

	"github.com/pathvalue/pathvalue/core/model"
	pb "github.com/pathvalue/pathvalue/gen/pathvalue/v1"
	"github.com/pathvalue/pathvalue/service/internal/check"
)

var statuses = [...]pb.Status{
	model.NoData:       pb.Status_STATUS_NO_DATA,
	model.OK:           pb.Status_STATUS_OK,
	model.NeverEnds:    pb.Status_STATUS_NEVER_ENDS,
	model.Imprecise:    pb.Status_STATUS_IMPRECISE,
	model.Diverged:     pb.Status_STATUS_DIVERGED,
	model.Inconsistent: pb.Status_STATUS_INCONSISTENT_COUNTS,
}

// Status returns the API's form of a status.
func Status(s model.Status) pb.Status { return statuses[s] }

// Rows are the states of an answer. They stay valid as the session changes.
type Rows struct {
	// IDs has each row's state number, or Unknown.
	IDs   []int32
	asked *pb.States
	names Names
}

// Select returns the rows for the states asked for, or for all if there are none.
func (s *State) Select(asked *pb.States) Rows {
	rows := Rows{names: s.keys.Names}
	if check.Len(asked) == 0 {
		rows.IDs = make([]int32, s.keys.len())
		for i := range rows.IDs {
			rows.IDs[i] = int32(i)
		}
		return rows
	}
	rows.asked = asked
	for _, v := range asked.Integers {
		rows.IDs = append(rows.IDs, s.keys.findInteger(v))
	}
	for _, text := range asked.Strings {
		rows.IDs = append(rows.IDs, s.keys.findText(text))
	}
	return rows
}

// Acknowledged returns the rows for the states asked for or, if there are none, for the distinct
// states that a checked batch's transitions leave.
func (s *State) Acknowledged(asked *pb.States, b *pb.Batch) Rows {
	if check.Len(asked) > 0 {
		return s.Select(asked)
	}
	left := &pb.States{Integers: distinct(b.GetStates().GetIntegers()), Strings: distinct(b.GetStates().GetStrings())}
	if labels := b.GetLabels(); len(labels) > 0 {
		for _, label := range left.Integers {
			left.Strings = append(left.Strings, labels[label])
		}
		left.Integers, left.Strings = nil, distinct(left.Strings)
	}
	if check.Len(left) == 0 {
		return Rows{names: s.keys.Names}
	}
	return s.Select(left)
}

func distinct[T comparable](values []T) (unique []T) {
	seen := map[T]bool{}
	for _, v := range values {
		if !seen[v] {
			seen[v] = true
			unique = append(unique, v)
		}
	}
	return unique
}

// States returns the rows' states in the session's kind. It does not read the State.
func (r Rows) States() *pb.States {
	switch {
	case r.asked == nil:
		return r.names.States(r.IDs)
	case r.names.kind == pb.StateKind_STATE_KIND_INTEGER || len(r.asked.Integers) == 0:
		return r.asked
	}
	texts := make([]string, len(r.IDs))
	for i, v := range r.asked.Integers {
		texts[i] = strconv.FormatInt(v, 10)
	}
	return &pb.States{Strings: texts}
}

// Values copies the visits and the online estimators' columns. It leaves the states to
// [Rows.States], which need not hold up writers, and a nil column for an estimator on demand.
func (s *State) Values(rows Rows, estimators []pb.Estimator) *pb.Values {
	values := &pb.Values{Visits: make([]uint64, len(rows.IDs)), Columns: make([]*pb.Column, len(estimators))}
	for i, id := range rows.IDs {
		values.Visits[i] = s.learner.Visits(id)
	}
	for i, e := range estimators {
		values.Columns[i] = s.column(e, rows.IDs)
	}
	return values
}

func (s *State) column(e pb.Estimator, ids []int32) *pb.Column {
	var estimate func(int32) (float64, model.Status)
	switch e {
	case pb.Estimator_ESTIMATOR_TD:
		estimate = s.learner.TD
	case pb.Estimator_ESTIMATOR_IML:
		estimate = s.learner.IML
	case pb.Estimator_ESTIMATOR_MC:
		estimate = s.learner.FirstVisit
	case pb.Estimator_ESTIMATOR_MC_EVERY:
		estimate = s.learner.EveryVisit
	default:
		return nil
	}
	c := &pb.Column{Estimator: e, Values: make([]float64, len(ids)), Statuses: make([]pb.Status, len(ids))}
	for i, id := range ids {
		value, status := estimate(id)
		c.Values[i], c.Statuses[i] = value, Status(status)
	}
	if e == pb.Estimator_ESTIMATOR_MC {
		c.StandardErrors = make([]float64, len(ids))
		for i, id := range ids {
			c.StandardErrors[i] = s.learner.FirstVisitError(id)
		}
	}
	return c
}
