package estimate

import (
	"context"
	"errors"
	"math"
	"slices"
	"time"

	"github.com/pathvalue/pathvalue/core/ml"
	"github.com/pathvalue/pathvalue/core/model"
	"github.com/pathvalue/pathvalue/core/mvu"
	pb "github.com/pathvalue/pathvalue/gen/pathvalue/v1"
	"github.com/pathvalue/pathvalue/service/internal/fault"
	"github.com/pathvalue/pathvalue/service/internal/fold"
)

// samplingShare is the part of the time to a request's deadline that the sampler may use.
const samplingShare = 0.75

// known returns the rows' states that the session has seen. It is never nil, which would mean all.
func (j *Job) known() []int32 {
	return slices.DeleteFunc(append([]int32{}, j.rows.IDs...), func(id int32) bool { return id == fold.Unknown })
}

// byRow makes a column from results for the known states in order.
func byRow[T any](j *Job, results []T, unknown T) []T {
	if len(results) == len(j.rows.IDs) {
		return results
	}
	column := make([]T, len(j.rows.IDs))
	for i, id := range j.rows.IDs {
		if column[i] = unknown; id != fold.Unknown {
			column[i], results = results[0], results[1:]
		}
	}
	return column
}

func pick[T any](byState []T, states []int32) []T {
	picked := make([]T, len(states))
	for i, s := range states {
		picked[i] = byState[s]
	}
	return picked
}

var guarantees = map[mvu.Guarantee]pb.Guarantee{
	mvu.Acyclic:   pb.Guarantee_GUARANTEE_OBSERVED_ACYCLIC,
	mvu.Entry:     pb.Guarantee_GUARANTEE_OBSERVED_ENTRY,
	mvu.Cyclic:    pb.Guarantee_GUARANTEE_OBSERVED_CYCLIC,
	mvu.Truncated: pb.Guarantee_GUARANTEE_TRUNCATED,
}

// column returns what ML's and the MVU's columns have in common, given results for the known states.
func (j *Job) column(m *model.Model, values []float64, statuses []model.Status) *pb.Column {
	n := len(j.rows.IDs)
	c := &pb.Column{Values: byRow(j, values, math.NaN()), Statuses: make([]pb.Status, n), Guarantees: make([]pb.Guarantee, n)}
	byState := mvu.Guarantees(m, j.summary.Gamma)
	for i, status := range byRow(j, statuses, model.NoData) {
		if c.Statuses[i] = fold.Status(status); status.HasValue() {
			c.Guarantees[i] = guarantees[byState[j.rows.IDs[i]]]
		}
	}
	return c
}

func (j *Job) ml(ctx context.Context) (*pb.Column, error) {
	solution, err := ml.Solve(ctx, j.all, ml.Options{Gamma: j.summary.Gamma, Pseudoinverse: j.request.Pseudoinverse})
	if errors.Is(err, ml.ErrTooLarge) {
		return nil, fault.Field("pseudoinverse", "%v", err)
	}
	if err != nil {
		return nil, err
	}
	states := j.known()
	c := j.column(j.all, pick(solution.Values, states), pick(solution.Statuses, states))
	c.ErrorBounds = byRow(j, pick(solution.ErrorBounds, states), math.NaN())
	if j.request.StandardErrors == pb.StandardErrors_STANDARD_ERRORS_NONE {
		return c, nil
	}
	exact := j.request.StandardErrors == pb.StandardErrors_STANDARD_ERRORS_EXACT
	standard, err := solution.StandardErrors(ctx, ml.ErrorOptions{States: states, Exact: exact, Seed: j.request.Seed})
	if err != nil {
		return nil, err
	}
	c.StandardErrors, c.StandardErrorsImputed = byRow(j, standard.Values, math.NaN()), byRow(j, standard.Imputed, false)
	j.summary.StandardErrorProbes = uint32(standard.Probes)
	return c, nil
}

func (j *Job) mvu(ctx context.Context) (*pb.Column, error) {
	options := mvu.Options{
		Gamma: j.summary.Gamma, States: j.known(), Seed: j.request.Seed, ForceSampler: j.request.MvuForceSampler,
		Samples: int(j.request.MvuSamples), MaxSamples: int(j.limits.GetMvuSamples()),
	}
	if deadline, ok := ctx.Deadline(); ok {
		sampling, cancel := context.WithTimeout(context.Background(), time.Duration(samplingShare*float64(time.Until(deadline))))
		defer cancel()
		options.Enough = sampling.Done()
	}
	result, err := mvu.Estimate(ctx, j.ended, options)
	if err != nil {
		return nil, err
	}
	c := j.column(j.ended, result.Values, result.Statuses)
	c.Exact, c.SamplingErrors = byRow(j, result.Exact, false), byRow(j, result.SamplingErrors, math.NaN())
	if j.summary.MvuSamples = uint64(result.Samples); result.Hurried {
		j.note("The deadline stopped the MVU's sampler at %d samples a state. More time gives smaller sampling errors, and the same answer every time.", result.Samples)
	}
	return c, nil
}
