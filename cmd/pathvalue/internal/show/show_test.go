package show

import (
	"encoding/csv"
	"encoding/json"
	"math"
	"reflect"
	"strings"
	"testing"

	pb "github.com/pathvalue/pathvalue/gen/pathvalue/v1"
	"github.com/pathvalue/pathvalue/internal/testserver"
)

var (
	check = testserver.Check
	nan   = math.NaN()
)

const ok, noData = pb.Status_STATUS_OK, pb.Status_STATUS_NO_DATA

// answer has one of each thing that a reader must not take for exact.
func answer() (View, *pb.EstimateSummary) {
	guarantees := []pb.Guarantee{pb.Guarantee_GUARANTEE_OBSERVED_CYCLIC, pb.Guarantee_GUARANTEE_TRUNCATED, pb.Guarantee_GUARANTEE_OBSERVED_ENTRY, 0}
	values := &pb.Values{States: &pb.States{Strings: []string{"日本", "=1+1", "c", "\x1b[2J\u009b"}}, Visits: []uint64{40, 3, 1, 0}, Columns: []*pb.Column{
		{
			Estimator: pb.Estimator_ESTIMATOR_ML, Values: []float64{0.66666, -12.3456, 5, nan}, Statuses: []pb.Status{ok, pb.Status_STATUS_IMPRECISE, ok, noData},
			StandardErrors: []float64{0.4123, 1.234, nan, nan}, StandardErrorsImputed: []bool{true, false, false, false}, ErrorBounds: []float64{1e-16, 0.02, 0, nan}, Guarantees: guarantees,
		},
		{
			Estimator: pb.Estimator_ESTIMATOR_MVU, Values: []float64{0.83333, -12.3456, 5, nan}, Statuses: []pb.Status{ok, ok, ok, noData},
			Exact: []bool{false, true, true, false}, SamplingErrors: []float64{0.021, 0, 0, nan}, Guarantees: guarantees,
		},
	}}
	return View{values, []int{0, 1, 2, 3}}, &pb.EstimateSummary{
		Gamma: 0.5, MvuSamples: 100, StandardErrorProbes: 64, Notes: []string{"One.", "Two."},
		Session: &pb.Session{Name: "s", Settings: &pb.Settings{}, Totals: &pb.Totals{Transitions: 44, TruncatedEpisodes: 2}},
	}
}

func TestATableMarksAllThatIsNotExact(t *testing.T) {
	view, _ := answer()
	var b strings.Builder
	legend, err := Table(&b, view, nil)
	check(t, err)
	const want = `
state            visits               ml      mvu
日本                 40     0.67 ± 0.41*   ~ 0.83
=1+1                  3  ! -12.3  ± 1.2    -12.35
c                     1      5    ± ?        5
"\x1b[2J\u009b"       0           no data  no data
`
	squeeze := func(s string) string { return strings.Join(strings.Fields(s), " ") }
	if squeeze(b.String()) != squeeze(want) {
		t.Errorf("got\n%swant%s", b.String(), want)
	}
	if got := strings.Join(legend, "\n"); len(legend) != 5 || !strings.Contains(got, "sampling error is 0.021") || !strings.Contains(got, "at most 0.021") {
		t.Errorf("the legend is\n%s", got)
	}
}

func TestAGridLinesUpDecimalPointsAndWideLabels(t *testing.T) {
	var b strings.Builder
	check(t, Grid{{"state", "ml"}, {"日本", "0.67 ± 0.41"}, {"b", "-12.3 ± 1.2"}, {"c", "no data"}}.Write(&b))
	if want := "state             ml\n日本     0.67 ± 0.41\nb      -12.3  ± 1.2\nc            no data\n"; b.String() != want {
		t.Errorf("got\n%swant\n%s", b.String(), want)
	}
}

func TestLargeAndSmallValuesStayApart(t *testing.T) {
	for want, c := range map[string]struct{ values, errors []float64 }{
		"1000000001.0 ± 1.0 999999999.50 ± 0.25": {[]float64{1e9 + 1, 1e9 - 0.5}, []float64{1, 0.25}},
		"1000000001 1000000000.25":               {[]float64{1e9 + 1, 1e9 + 0.25}, nil},
		"1.235e-12 2e-12":                        {[]float64{1.23456e-12, 2e-12}, nil},
		"1.2346e+30 ± 1.0e+27 0 ± 0":             {[]float64{1.23456e30, 0}, []float64{1e27, 0}},
		"1.0000001 1.0000002":                    {[]float64{1.0000001, 1.0000002}, nil},
		"0.3 0.3":                                {[]float64{0.30000000000000004, 0.3}, nil},
		"0.00 ± 0.50 123457 ± 0":                 {[]float64{-1e-9, 123456.7}, []float64{0.5, 0}},
	} {
		values := &pb.Values{States: &pb.States{Integers: []int64{0, 1}}, Visits: []uint64{1, 1}, Columns: []*pb.Column{{Values: c.values, StandardErrors: c.errors, Statuses: []pb.Status{ok, ok}}}}
		table := table{View: View{values, []int{0, 1}}}
		table.spread = spread(table.View)
		if got := table.cell(values.Columns[0], 0) + " " + table.cell(values.Columns[0], 1); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}

func TestJSONCarriesTheWholeAnswer(t *testing.T) {
	view, summary := answer()
	var b strings.Builder
	check(t, JSON(&b, view, summary))
	var got struct {
		Transitions, Gamma float64
		Notes              []string
		States             []map[string]any
	}
	check(t, json.Unmarshal([]byte(b.String()), &got))
	var want map[string]any
	check(t, json.Unmarshal([]byte(`{"state": "日本", "visits": 40,
		"ml": {"value": 0.66666, "status": "ok", "standard_error": 0.4123, "standard_error_imputed": true, "standard_error_approximate": true, "error_bound": 1e-16, "guarantee": "observed_cyclic"},
		"mvu": {"value": 0.83333, "status": "ok", "exact": false, "sampling_error": 0.021, "guarantee": "observed_cyclic"}}`), &want))
	last := got.States[3]
	if !reflect.DeepEqual(got.States[0], want) || got.Transitions != 44 || got.Gamma != 0.5 || len(got.Notes) != 2 || last["state"] != view.Label(3) ||
		!strings.Contains(b.String(), `"ml":{"value":null,"status":"no_data"`) || strings.ContainsAny(b.String(), "\x1b\u009b") {
		t.Errorf("got %s", b.String())
	}
}

func TestCSVCarriesTheWholeAnswer(t *testing.T) {
	view, summary := answer()
	var b strings.Builder
	check(t, CSV(&b, view, summary))
	records, err := csv.NewReader(strings.NewReader(b.String())).ReadAll()
	check(t, err)
	for row, want := range map[int]map[string]string{
		1: {"ml": "0.66666", "ml_standard_error_imputed": "true", "mvu_exact": "false", "mvu_sampling_error": "0.021", "notes": "One. Two."},
		2: {"state": "'=1+1", "ml_status": "imprecise", "ml_error_bound": "0.02", "ml_guarantee": "truncated", "truncated_episodes": "2", "mvu_samples": "100"},
		4: {"state": `"\x1b[2J\u009b"`, "ml": "", "ml_status": "no_data"},
	} {
		got := map[string]string{}
		for i, name := range records[0] {
			if _, ok := want[name]; ok {
				got[name] = records[row][i]
			}
		}
		if !reflect.DeepEqual(got, want) {
			t.Errorf("row %d has %v, want %v", row, got, want)
		}
	}
}

func TestASpreadsheetKeepsLabelsAsText(t *testing.T) {
	for _, label := range []string{"=A1", "+1", "-1+1", "@x", " =A1", "'a", "007", "1e5", "1-2", "1.10", "9007199254740993", "TRUE", "SEPT2", "(1)", "12:30"} {
		if got := spreadsheetText(label); got != "'"+label {
			t.Errorf("%q is written %q", label, got)
		}
	}
	for label, want := range map[string]string{"7": "7", "-3": "-3", "0.5": "0.5", "(1, 0)": "(1, 0)", "0 outs|---": "0 outs|---", "a;=A1": "a;'=A1"} {
		if got := spreadsheetText(label); got != want {
			t.Errorf("%q is written %q, want %q", label, got, want)
		}
	}
}
