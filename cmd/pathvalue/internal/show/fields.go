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

// cellFields returns all that a column says of a row. The names are the same for every row.
func cellFields(c *pb.Column, row int, s *pb.EstimateSummary) []field {
	fields := []field{{"value", number(c.Values[row])}, {"status", Word(c.Statuses[row])}}
	ifValued := func(v any) any {
		if !finite(c.Values[row]) {
			return nil
		}
		return v
	}
	if len(c.StandardErrors) > 0 {
		fields = append(fields, field{"standard_error", number(c.StandardErrors[row])})
	}
	if len(c.StandardErrorsImputed) > 0 {
		fields = append(fields, field{"standard_error_imputed", ifValued(c.StandardErrorsImputed[row])}, field{"standard_error_approximate", ifValued(s.GetStandardErrorProbes() > 0)})
	}
	if len(c.ErrorBounds) > 0 {
		fields = append(fields, field{"error_bound", number(c.ErrorBounds[row])})
	}
	if len(c.Exact) > 0 {
		fields = append(fields, field{"exact", ifValued(c.Exact[row])}, field{"sampling_error", number(At(c.SamplingErrors, row))})
	}
	if len(c.Guarantees) > 0 {
		fields = append(fields, field{"guarantee", ifValued(Word(c.Guarantees[row]))})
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
