package show

import pb "github.com/pathvalue/pathvalue/gen/pathvalue/v1"

// field is a name and a number, truth value, string or nil. JSON and CSV are written from the same fields.
type field struct {
	name  string
	value any
}

func number(x float64) any {
	if !finite(x) {
		return nil
	}
	return x
}

// entry returns a row's entry, or the zero value if the column is empty.
func entry[T any](column []T, row int) (value T) {
	if row < len(column) {
		return column[row]
	}
	return value
}

// cellFields returns all that a column says of a row. The names depend on the estimator alone.
func cellFields(c *pb.Column, row int, s *pb.EstimateSummary) []field {
	value, se := number(At(c.Values, row)), number(At(c.StandardErrors, row))
	given := func(condition, v any) any {
		if condition == nil {
			return nil
		}
		return v
	}
	fields := []field{{"value", value}, {"status", Word(entry(c.Statuses, row))}}
	guarantee := field{"guarantee", given(value, Word(entry(c.Guarantees, row)))}
	switch c.Estimator {
	case pb.Estimator_ESTIMATOR_MC:
		return append(fields, field{"standard_error", se})
	case pb.Estimator_ESTIMATOR_ML:
		return append(fields, field{"standard_error", se}, field{"standard_error_imputed", given(se, entry(c.StandardErrorsImputed, row))},
			field{"standard_error_approximate", given(se, s.GetStandardErrorProbes() > 0)}, field{"error_bound", number(At(c.ErrorBounds, row))}, guarantee)
	case pb.Estimator_ESTIMATOR_MVU:
		return append(fields, field{"exact", given(value, entry(c.Exact, row))}, field{"sampling_error", number(At(c.SamplingErrors, row))}, guarantee)
	}
	return fields
}

func totalFields(t *pb.Totals) []field {
	return []field{
		{"transitions", t.GetTransitions()}, {"distinct_states", t.GetStates()}, {"edges", t.GetEdges()},
		{"terminated_episodes", t.GetTerminatedEpisodes()}, {"truncated_episodes", t.GetTruncatedEpisodes()}, {"open_episodes", t.GetOpenEpisodes()},
		{"states_never_left", t.GetStatesNeverLeft()}, {"producers", t.GetProducers()}, {"merged_transitions", t.GetMergedTransitions()},
	}
}

func summaryFields(s *pb.EstimateSummary) []field {
	return append(totalFields(s.Session.GetTotals()), field{"gamma", s.Gamma}, field{"revision", s.Session.GetRevision()},
		field{"mvu_samples", s.MvuSamples}, field{"standard_error_probes", s.StandardErrorProbes})
}
