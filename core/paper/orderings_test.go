package paper

import (
	"slices"
	"testing"

	"github.com/pathvalue/pathvalue/core/online"
)

// These tests follow the paper's second summary table, and with it the first table's row on
// optimality. The cells that say "not comparable" are in counterexamples_test.go.

func TestMVUEqualsMLExactlyWhereMLIsUnbiased(t *testing.T) {
	everywhere(t, func(t *testing.T, d distribution) {
		gaps := d.gaps(exactMVU, maximumLikelihood)
		for s, r := range d.risks(maximumLikelihood) {
			if -rounding < r.bias && r.bias < rounding {
				equal(t, gaps[s], 0, "the gap where ML is unbiased, at state ", s)
			} else {
				differ(t, gaps[s], 0, "the gap where ML is biased, at state ", s)
			}
		}
	})
}

// The paper claims this for every convex loss. The absolute error stands for the others.
func TestMVUIsNeverWorseThanFirstVisitMC(t *testing.T) {
	everywhere(t, func(t *testing.T, d distribution) {
		mc, gaps := d.risks(firstVisit), d.gaps(exactMVU, firstVisit)
		for s, r := range d.risks(exactMVU) {
			atMost(t, r.mse, mc[s].mse, "the MSE at state ", s)
			atMost(t, r.absolute, mc[s].absolute, "the absolute error at state ", s)
			if gaps[s] > rounding {
				below(t, r.mse, mc[s].mse, "the MSE where the two differ, at state ", s)
			}
		}
	})
}

func TestMVUAndMLAreNeverWorseThanModifiedTDIfAcyclic(t *testing.T) {
	d := enumerate(t, diamond, 0.6, 2)
	best := map[string][]risk{"the MVU": d.risks(exactMVU), "ML": d.risks(maximumLikelihood)}
	for other, e := range modifiedTD {
		theirs := d.risks(e)
		for name, risks := range best {
			below(t, risks[0].mse, theirs[0].mse, name, " against ", other, " at the root")
			for s, r := range risks {
				atMost(t, r.mse, theirs[s].mse, name, " against ", other, " at state ", s)
			}
		}
	}
}

func TestFirstVisitMCEqualsMVUAndMLOnlyWithFullInformationAndNoDiscount(t *testing.T) {
	for name, e := range map[string]estimator{"the MVU": exactMVU, "ML": maximumLikelihood} {
		gap := func(p process, gamma float64, state int) float64 {
			return enumerate(t, p, gamma, 2).gaps(firstVisit, e)[state]
		}
		equal(t, gap(rooted, 1, 0), 0, name, ", acyclic")
		equal(t, gap(detour(0.3), 1, 1), 0, name, ", cyclic")
		differ(t, gap(rooted, 0.6, 0), 0, name, ", acyclic with a discount")
		differ(t, gap(detour(0.3), 0.6, 1), 0, name, ", cyclic with a discount")
		differ(t, gap(diamond, 1, 0), 0, name, ", without full information")
	}
}

func TestOfflineTDOneWithAccumulatingTracesIsEveryVisitMC(t *testing.T) {
	for _, gamma := range []float64{0.6, 1} {
		equal(t, slices.Max(enumerate(t, twoDoors, gamma, 2).gaps(td(online.Offline, 1), everyVisit)), 0, "gamma ", gamma)
	}
}

// The paper states this without conditions.
func TestOfflineTDOneWithReplacingTracesIsFirstVisitMCOnlyIfUndiscountedOrAcyclic(t *testing.T) {
	replacing := tdWith(online.TDConfig{Timing: online.Offline, Lambda: 1, Replacing: true, StepExponent: 1}, 0)
	gap := func(p process, gamma float64) float64 {
		return slices.Max(enumerate(t, p, gamma, 2).gaps(replacing, firstVisit))
	}
	equal(t, gap(twoDoors, 1), 0, "undiscounted")
	equal(t, gap(diamond, 0.6), 0, "acyclic")
	differ(t, gap(twoDoors, 0.6), 0, "neither")
}
