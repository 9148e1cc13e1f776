// Package show prints answers as a table, CSV or JSON.
package show

import (
	"encoding/csv"
	"encoding/json"
	"fmt"
	"io"
	"math"
	"strconv"
	"strings"
	"text/tabwriter"
	"unicode"

	pb "github.com/pathvalue/pathvalue/gen/pathvalue/v1"
)

// Format returns the function that writes an answer in a format.
func Format(name string) (func(io.Writer, *pb.EstimateResponse) error, error) {
	switch name {
	case "table":
		return func(out io.Writer, r *pb.EstimateResponse) error { return Table(out, r.Values, nil) }, nil
	case "csv":
		return writeCSV, nil
	case "json":
		return writeJSON, nil
	}
	return nil, fmt.Errorf("--format must be table, csv or json, but is %q", name)
}

// Text returns users' text as it is, or quoted if a terminal could take part of it for a command.
func Text(text string) string {
	if strings.ContainsFunc(text, func(r rune) bool { return !unicode.IsPrint(r) }) {
		return strconv.Quote(text)
	}
	return text
}

func word(enum fmt.Stringer) string {
	_, name, _ := strings.Cut(enum.String(), "_")
	return strings.ToLower(name)
}

func state(v *pb.Values, row int) any {
	if len(v.States.Integers) > 0 {
		return v.States.Integers[row]
	}
	return v.States.Strings[row]
}

func number(column []float64, row int) *float64 {
	if len(column) == 0 || math.IsNaN(column[row]) || math.IsInf(column[row], 0) {
		return nil
	}
	return &column[row]
}

// Table writes aligned columns, with the true values first if there are any.
func Table(out io.Writer, v *pb.Values, truth []float64) error {
	w := tabwriter.NewWriter(out, 0, 0, 2, ' ', 0)
	fmt.Fprint(w, "state\tvisits")
	if truth != nil {
		fmt.Fprint(w, "\ttrue")
	}
	for _, c := range v.Columns {
		fmt.Fprint(w, "\t", word(c.Estimator))
	}
	for row, visits := range v.Visits {
		fmt.Fprintf(w, "\n%s\t%d", Text(fmt.Sprint(state(v, row))), visits)
		if truth != nil {
			fmt.Fprintf(w, "\t%.4g", truth[row])
		}
		for _, c := range v.Columns {
			if number(c.Values, row) == nil {
				fmt.Fprint(w, "\t", word(c.Statuses[row]))
				continue
			}
			fmt.Fprintf(w, "\t%.4g", c.Values[row])
			if se := number(c.StandardErrors, row); se != nil {
				fmt.Fprintf(w, " ± %.2g", *se)
			}
		}
	}
	fmt.Fprintln(w)
	return w.Flush()
}

func writeCSV(out io.Writer, r *pb.EstimateResponse) error {
	v, records := r.Values, [][]string{{"state", "visits"}}
	for _, c := range v.Columns {
		records[0] = append(records[0], word(c.Estimator))
	}
	for row, visits := range v.Visits {
		record := []string{fmt.Sprint(state(v, row)), fmt.Sprint(visits)}
		for _, c := range v.Columns {
			if record = append(record, ""); number(c.Values, row) != nil {
				record[len(record)-1] = fmt.Sprint(c.Values[row])
			}
		}
		records = append(records, record)
	}
	return csv.NewWriter(out).WriteAll(records)
}

func writeJSON(out io.Writer, r *pb.EstimateResponse) error {
	v, states := r.Values, []map[string]any{}
	for row, visits := range v.Visits {
		entry := map[string]any{"state": state(v, row), "visits": visits}
		for _, c := range v.Columns {
			cell := map[string]any{"value": number(c.Values, row)}
			if c.Statuses[row] != pb.Status_STATUS_OK {
				cell["status"] = word(c.Statuses[row])
			}
			if len(c.StandardErrors) > 0 {
				cell["standard_error"] = number(c.StandardErrors, row)
			}
			if len(c.Exact) > 0 {
				cell["exact"], cell["sampling_error"] = c.Exact[row], number(c.SamplingErrors, row)
			}
			entry[word(c.Estimator)] = cell
		}
		states = append(states, entry)
	}
	return json.NewEncoder(out).Encode(map[string]any{"transitions": r.Summary.Session.Totals.Transitions, "states": states})
}
