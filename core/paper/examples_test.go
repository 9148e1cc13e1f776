package paper

import (
	"math"
	"testing"

	"github.com/pathvalue/pathvalue/core/model"
	"github.com/pathvalue/pathvalue/core/online"
	"gonum.org/v1/gonum/stat/combin"
)

// These tests are the worked examples of the paper's main text, with its formulas as the expected values.

func TestConditioningOnAVisitInflatesMLByOneOverP(t *testing.T) {
	const p = 0.4
	const value = p / (1 - p)
	risks := enumerate(t, detour(p), 1, 1).risks(maximumLikelihood)
	equal(t, risks[1].bias, 0, "the bias at the start")
	equal(t, value+risks[0].bias, value/p, "the mean on the detour")
}

func TestMVUPaysForUnbiasednessByIgnoringTheFirstDetour(t *testing.T) {
	states := []int32{1}
	for i := 1.0; i <= 5; i++ {
		states = append(states, 0, 1)
		path := detour(0.5).path(states...)
		equal(t, exactMVU(t, 1, path)[0], i-1, "the MVU on the detour")
		equal(t, exactMVU(t, 1, path)[1], i, "the MVU at the start")
		equal(t, maximumLikelihood(t, 1, path)[0], i, "ML on the detour")
	}
}

// This example pays 1 on the exit, though the figure's caption says the loop.
func TestADiscountMakesMLOverestimateTheExitReward(t *testing.T) {
	const p = 0.5
	for _, gamma := range []float64{0.1, 0.5, 0.9} {
		d := enumerate(t, selfLoop(p, 0, 1), gamma, 1)
		equal(t, d.truth[0], (1-p)/(1-gamma*p), "the value")
		for _, s := range d.samples {
			i := float64(len(s.paths[0].Rewards) - 1)
			equal(t, maximumLikelihood(t, gamma, s.paths...)[0], (1-i/(i+1))/(1-gamma*i/(i+1)), "ML")
			equal(t, exactMVU(t, gamma, s.paths...)[0], math.Pow(gamma, i), "the MVU")
		}
		below(t, 0, d.risks(maximumLikelihood)[0].bias, "the bias at gamma ", gamma)
	}
}

// The paper lists the sets for two loops and none, but speaks of three and one.
func TestMVUAveragesMCOverTheConsistentSets(t *testing.T) {
	const gamma = 0.7
	equal(t, firstVisit(t, gamma, loops(2, 0)...)[0], (1+gamma)/2, "MC")
	equal(t, exactMVU(t, gamma, loops(2, 0)...)[0], (2+gamma)/3, "the MVU of two and none")
	var sum float64
	for first := range 5 {
		sum += firstVisit(t, gamma, loops(first, 4-first)...)[0]
	}
	equal(t, exactMVU(t, gamma, loops(3, 1)...)[0], sum/5, "the MVU of three and one")
}

func TestMVUUsesPathsThatMissTheState(t *testing.T) {
	paths := []model.Path{
		{States: []int32{0, 1, end}, Rewards: []float64{1, -1}},
		{States: []int32{1, end}, Rewards: []float64{1}},
	}
	equal(t, firstVisit(t, 1, paths...)[0], 0, "MC")
	equal(t, exactMVU(t, 1, paths...)[0], 1, "the MVU") // Half the sets swap the last rewards, for a return of 2.
}

func TestUndiscountedMLMVUAndMCAreLoopsPerPath(t *testing.T) {
	for name, e := range map[string]estimator{"ML": maximumLikelihood, "the MVU": exactMVU, "MC": firstVisit} {
		equal(t, e(t, 1, loops(2)...)[0], 2, name)
		equal(t, e(t, 1, loops(4, 0, 3)...)[0], 7.0/3, name)
	}
}

// At γ = 0, ML is the share of transitions that looped. Its mean is 1 + (1−p)·ln(1−p)/p.
func TestTheChanceOfALoopIsUnderestimated(t *testing.T) {
	const p = 0.5
	bias := enumerate(t, selfLoop(p, 1, 0), 0, 1).risks(maximumLikelihood)[0].bias
	below(t, bias, 0, "the bias")
	equal(t, p+bias, 1+(1-p)*math.Log(1-p)/p, "the mean")
}

func TestADiscountSeparatesMCFromMLWithoutACycle(t *testing.T) {
	paths := []model.Path{
		{States: []int32{0, 2, end}, Rewards: []float64{0, 1}},
		{States: []int32{0, 1, 2, end}, Rewards: []float64{0, 0, -1}},
	}
	for _, gamma := range []float64{0.7, 1} {
		equal(t, maximumLikelihood(t, gamma, paths...)[0], 0, "ML")
		equal(t, exactMVU(t, gamma, paths...)[0], 0, "the MVU")
		equal(t, firstVisit(t, gamma, paths...)[0], (gamma-gamma*gamma)/2, "MC")
	}
}

func TestTDCountsLoopsLikeTheHarmonicSeries(t *testing.T) {
	for i := 1; i <= 8; i++ {
		equal(t, td(online.Immediate, 0)(t, 1, loops(i)...)[0], float64(i)/float64(i+1)*harmonic(i), i, " loops")
	}
}

func harmonic(n int) (sum float64) {
	for j := 1; j <= n; j++ {
		sum += 1 / float64(j)
	}
	return sum
}

// The paper's formulas for MC and ML have one factor γ too many, which is left out here.
func TestTheClosedFormsOnTheSelfLoop(t *testing.T) {
	const gamma = 0.9
	for _, counts := range [][]int{{0, 0}, {3, 1}, {5, 0, 2}, {7, 1, 0, 12, 4}} {
		n, s, powers := len(counts), 0, 0.0
		for _, i := range counts {
			s, powers = s+i, powers+math.Pow(gamma, float64(i))
		}
		var weighted float64
		for i := range s + 1 {
			weighted += float64(combin.Binomial(s+n-2-i, n-2)) * math.Pow(gamma, float64(i))
		}
		paths, p := loops(counts...), float64(s)/float64(s+n)
		equal(t, firstVisit(t, gamma, paths...)[0], (1-powers/float64(n))/(1-gamma), "MC of ", counts)
		equal(t, maximumLikelihood(t, gamma, paths...)[0], (1-(1-p)/(1-gamma*p))/(1-gamma), "ML of ", counts)
		equal(t, exactMVU(t, gamma, paths...)[0], (1-weighted/float64(combin.Binomial(s+n-1, n-1)))/(1-gamma), "the MVU of ", counts)
	}
}
