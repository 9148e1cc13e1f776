package main

import (
	"encoding/csv"
	"encoding/json"
	"math"
	"os"
	"strconv"
	"testing"

	"github.com/pathvalue/pathvalue/internal/testserver"
)

type cell struct {
	Value         *float64
	StandardError float64 `json:"standard_error"`
}

type answer struct {
	Transitions int
	States      []struct {
		State                string
		Visits               float64
		TD, IML, MC, ML, MVU cell
		MCEvery              cell `json:"mc_every"`
	}
}

func parse(t *testing.T, output string) (a answer) {
	t.Helper()
	check(t, json.Unmarshal([]byte(output), &a))
	return a
}

func expectedBaseball(t *testing.T) map[string]map[string]float64 {
	file, err := os.Open(testserver.Baseball(t, "mlb_2015_expected.csv"))
	check(t, err)
	defer file.Close()
	records, err := csv.NewReader(file).ReadAll()
	check(t, err)
	expected := map[string]map[string]float64{}
	for _, record := range records[1:] {
		expected[record[0]] = map[string]float64{}
		for i := 1; i < len(record); i++ {
			expected[record[0]][records[0][i]], err = strconv.ParseFloat(record[i], 64)
			check(t, err)
		}
	}
	return expected
}

func TestASeasonOfBaseball(t *testing.T) {
	season, expected := testserver.Baseball(t, "mlb_2015.csv.gz"), expectedBaseball(t)
	server := serve(t, "--data-dir", t.TempDir())
	run(t, "load", season, "--session", "mlb", "--gamma", "1", "--addr", server.Address)
	output := run(t, "estimate", "--session", "mlb", "--format", "json", "--addr", server.Address)
	got := parse(t, output)
	if got.Transitions != 189_590 || len(got.States) != 24 {
		t.Fatalf("got %d transitions and %d states", got.Transitions, len(got.States))
	}
	for _, s := range got.States {
		want := expected[s.State]
		for name, value := range map[string]*float64{"visits": &s.Visits, "ml": s.ML.Value, "mc": s.MC.Value, "mc_every": s.MCEvery.Value} {
			if math.Abs(*value-want[name]) > 1e-9 {
				t.Errorf("%s(%s) = %v, want %v", name, s.State, *value, want[name])
			}
		}
		se := want["ml_standard_error"]
		if math.Abs(s.ML.StandardError/se-1) > 0.01 {
			t.Errorf("the standard error of %s is %v, want %v", s.State, s.ML.StandardError, se)
		}
		// There are no reference values for these. iML and the MVU all but equal ML on this much data.
		if math.Abs(*s.IML.Value-want["ml"]) > se || math.Abs(*s.MVU.Value-want["ml"]) > se || math.Abs(*s.TD.Value-want["ml"]) > 0.15 {
			t.Errorf("%s has iML %v, MVU %v and TD %v, far from ML's %v", s.State, *s.IML.Value, *s.MVU.Value, *s.TD.Value, want["ml"])
		}
	}
	direct, _ := json.Marshal(parse(t, run(t, "estimate", season, "--gamma", "1", "--format", "json")))
	if served, _ := json.Marshal(got); string(direct) != string(served) {
		t.Errorf("the file gives\n%s\nbut the session gave\n%s", direct, served)
	}
}
