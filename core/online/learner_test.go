package online_test

import (
	"bytes"
	"fmt"
	"math"
	"reflect"
	"testing"

	"github.com/pathvalue/pathvalue/core/model"
	"github.com/pathvalue/pathvalue/core/online"
	"github.com/pathvalue/pathvalue/core/stats"
)

var everything = online.Config{Gamma: 1, TD: &online.TDConfig{}, IML: &online.IMLConfig{}, MonteCarlo: true}

func ending(reward float64) model.Path {
	return model.Path{States: []int32{0, model.Sink}, Rewards: []float64{reward}}
}

func ExampleLearner() {
	l, _ := online.New(online.Config{Gamma: 0.5, MonteCarlo: true})
	episode, _ := l.Start(0)
	_ = l.Step(episode, 1, 1)
	_ = l.Step(episode, 4, model.Sink)
	value, _ := l.FirstVisit(0)
	fmt.Println(value)
	// Output: 3
}

func TestLargeRewardsKeepTheirVariance(t *testing.T) {
	l := learn(t, everything, nil)
	for i := range 1000 {
		if err := l.AddPath(ending(1e9 + float64(i%2*2-1))); err != nil {
			t.Fatal(err)
		}
	}
	if m := l.Model(); math.Abs(m.Mean[0]-1e9) > 1e-5 || math.Abs(m.Spread[0]-1000) > 1e-3 {
		t.Errorf("mean %v and spread %v, want 1e9 and 1000", m.Mean[0], m.Spread[0])
	}
	if got, want := l.FirstVisitError(0), math.Sqrt(1.0/999); math.Abs(got/want-1) > 1e-6 {
		t.Errorf("standard error %v, want %v", got, want)
	}
}

func TestOpenEpisodesAreTruncatedForMLAndLeaveNoTraceForTheMVU(t *testing.T) {
	l := learn(t, everything, []model.Path{{States: []int32{0, 1, model.Sink}, Rewards: []float64{1, 2}}})
	feed(t, l, map[int]online.Episode{}, []transition{{state: 0, next: 1, reward: 1e30}, {state: 1, next: 2, reward: 5}})
	ended := &model.Model{
		Rows: []int32{0, 1, 2, 2}, Starts: []uint64{1, 0, 0},
		Next: []int32{1, model.Sink}, Count: []uint64{1, 1}, Mean: []float64{1, 2}, Spread: []float64{0, 0},
	}
	if got := l.EndedModel(); !reflect.DeepEqual(got, ended) {
		t.Errorf("ended episodes give %+v, want %+v", got, ended)
	}
	got := l.Model()
	if fmt.Sprint(got.Starts, got.Next, got.Count, got.Mean, got.Truncated) != "[2 0 0] [1 -1 2] [2 1 1] [5e+29 2 5] [0 0 1]" {
		t.Errorf("all episodes give %+v", got)
	}
	if value, status := l.TD(2); status != model.NoData || !math.IsNaN(value) || l.Totals().StatesNeverLeft != 1 {
		t.Errorf("a state never left has TD %v with status %d", value, status)
	}
}

func TestMergedCountsReachIMLAtItsNextBackup(t *testing.T) {
	l := learn(t, everything, []model.Path{ending(1)})
	if err := l.AddEdge(0, stats.Edge{Next: model.Sink, Count: 2, Mean: 4, Spread: 2}); err != nil { // rewards 3 and 5
		t.Fatal(err)
	}
	if m := l.Model(); !near(m.Mean[0], 3) || !near(m.Spread[0], 8) {
		t.Errorf("rewards 1, 3 and 5 have mean %v and spread %v, want 3 and 8", m.Mean[0], m.Spread[0])
	}
	before, _ := l.IML(0)
	if err := l.AddPath(ending(7)); err != nil {
		t.Fatal(err)
	}
	after, _ := l.IML(0)
	if mc, _ := l.FirstVisit(0); before != 1 || after != 4 || mc != 4 {
		t.Errorf("iML went from %v to %v and MC is %v, want 1, 4 and 4", before, after, mc)
	}
}

func TestDivergedTDHasNoValue(t *testing.T) {
	l := learn(t, online.Config{Gamma: 1, TD: &online.TDConfig{Timing: online.Offline, Lambda: 1, StepSize: 1}}, nil)
	for range 1000 {
		if err := l.AddPath(model.Path{States: []int32{0, 0, 0, 0, 0, model.Sink}, Rewards: []float64{1, 1, 1, 1, 1}}); err != nil {
			t.Fatal(err)
		}
	}
	if value, status := l.TD(0); status != model.Diverged || !math.IsNaN(value) {
		t.Errorf("got %v with status %d, want NaN and Diverged", value, status)
	}
}

func TestBadInputChangesNothing(t *testing.T) {
	l := learn(t, everything, []model.Path{ending(1)})
	id, _ := l.Start(0)
	before := saved(t, l)
	for name, err := range map[string]error{
		"NaN reward":         l.Step(id, math.NaN(), 1),
		"huge reward":        l.Step(id, 1e101, 1),
		"negative state":     l.Step(id, 0, -2),
		"step after the end": l.Steps(id, []float64{0, 0}, []int32{model.Sink, 9}),
		"unknown episode":    l.Step(id+1, 0, 1),
		"late bad reward":    l.AddPath(model.Path{States: []int32{7, 8, 9}, Rewards: []float64{0, math.Inf(1)}}),
		"short path":         l.AddPath(model.Path{States: []int32{7}, Rewards: []float64{0}}),
		"zero count":         l.AddEdge(7, stats.Edge{}),
		"count overflow":     l.AddEdge(7, stats.Edge{Count: model.MaxCount}),
		"negative start":     l.AddStarts(-1, 1),
	} {
		if err == nil {
			t.Errorf("%s was accepted", name)
		}
	}
	if !bytes.Equal(saved(t, l), before) {
		t.Error("the learner changed")
	}
}
