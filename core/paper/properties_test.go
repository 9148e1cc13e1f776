package paper

import (
	"fmt"
	"slices"
	"testing"

	"github.com/pathvalue/pathvalue/core/online"
)

// These tests follow the paper's first summary table: who is unbiased, and who meets the Bellman equation.

// everywhere runs a check on acyclic and cyclic processes, with and without a discount.
func everywhere(t *testing.T, check func(*testing.T, distribution)) {
	for name, p := range map[string]process{"diamond": diamond, "selfLoop": selfLoop(0.2, 1, -2), "detour": detour(0.3), "twoDoors": twoDoors} {
		for _, gamma := range []float64{0.6, 1} {
			t.Run(fmt.Sprintf("%s/gamma=%v", name, gamma), func(t *testing.T) { check(t, enumerate(t, p, gamma, 2)) })
		}
	}
}

// farOff is an initial value that would show in any estimate that kept a part of it.
const farOff = 50

// modifiedTD holds forms of TD(λ) that have the paper's modifications.
var modifiedTD = map[string]estimator{
	"modified TD(0), 1/n":          tdWith(online.TDConfig{StepExponent: 1}, farOff),
	"modified TD(0), default step": tdWith(online.TDConfig{}, farOff),
	"modified TD(0.5), step 0.3":   tdWith(online.TDConfig{Lambda: 0.5, StepSize: 0.3}, farOff),
	"backward TD(0), 1/n":          tdWith(online.TDConfig{Timing: online.Backward, StepExponent: 1}, farOff),
	"backward TD(0.9), replacing":  tdWith(online.TDConfig{Timing: online.Backward, Lambda: 0.9, Replacing: true}, farOff),
}

func (d distribution) requireUnbiased(name string, e estimator) {
	d.t.Helper()
	for s, r := range d.risks(e) {
		equal(d.t, r.bias, 0, "the bias of ", name, " at state ", s)
	}
}

func TestMVUAndFirstVisitMCAreAlwaysUnbiased(t *testing.T) {
	everywhere(t, func(_ *testing.T, d distribution) {
		d.requireUnbiased("the MVU", exactMVU)
		d.requireUnbiased("first-visit MC", firstVisit)
	})
}

func TestMLIsUnbiasedIfAcyclic(t *testing.T) {
	for _, gamma := range []float64{0.6, 1} {
		enumerate(t, diamond, gamma, 2).requireUnbiased("ML", maximumLikelihood)
	}
}

func TestMLOnACycleIsUnbiasedOnlyWithFullInformationAndNoDiscount(t *testing.T) {
	undiscounted := enumerate(t, detour(0.3), 1, 2).risks(maximumLikelihood)
	equal(t, undiscounted[1].bias, 0, "with both")
	differ(t, undiscounted[0].bias, 0, "without full information")
	differ(t, enumerate(t, detour(0.3), 0.6, 2).risks(maximumLikelihood)[1].bias, 0, "with a discount")
	for s, r := range enumerate(t, twoDoors, 1, 2).risks(maximumLikelihood) {
		differ(t, r.bias, 0, "with starts in both states, at ", s)
	}
}

func TestModifiedTDAndIMLAreUnbiasedIfAcyclic(t *testing.T) {
	for _, d := range []distribution{enumerate(t, diamond, 1, 2), enumerate(t, rooted, 0.6, 3)} {
		for name, e := range modifiedTD {
			d.requireUnbiased(name, e)
		}
		d.requireUnbiased("modified iML", iml(online.Modified, farOff))
		d.requireUnbiased("backward iML", iml(online.Backward, farOff))
	}
}

func TestUnmodifiedTDAndIMLLeanTowardsTheInitialValue(t *testing.T) {
	d := enumerate(t, diamond, 0.6, 2)
	for name, from := range map[string]func(initial float64) estimator{
		"online TD(0)":    func(v float64) estimator { return tdWith(online.TDConfig{Timing: online.Immediate}, v) },
		"offline TD(0.5)": func(v float64) estimator { return tdWith(online.TDConfig{Timing: online.Offline, Lambda: 0.5}, v) },
		"online iML":      func(v float64) estimator { return iml(online.Immediate, v) },
	} {
		below(t, 0, d.risks(from(farOff))[0].bias, name, " from above")
		below(t, d.risks(from(-farOff))[0].bias, 0, name, " from below")
	}
}

func TestTDIMLAndEveryVisitMCAreBiasedOnACycle(t *testing.T) {
	d := enumerate(t, selfLoop(0.2, 1, -2), 0.6, 2)
	for name, e := range modifiedTD {
		differ(t, d.risks(e)[0].bias, 0, name)
	}
	differ(t, d.risks(iml(online.Modified, 0))[0].bias, 0, "iML")
	differ(t, d.risks(everyVisit)[0].bias, 0, "every-visit MC")
}

func TestMLAlwaysMeetsTheBellmanEquation(t *testing.T) {
	everywhere(t, func(t *testing.T, d distribution) {
		equal(t, slices.Max(d.bellmanResiduals(maximumLikelihood)), 0, "the residual")
	})
}

func TestMVUMeetsTheBellmanEquationIfAcyclicOrAllStatesHaveFullInformationAndNoDiscount(t *testing.T) {
	equal(t, slices.Max(enumerate(t, diamond, 0.6, 2).bellmanResiduals(exactMVU)), 0, "acyclic")
	equal(t, enumerate(t, selfLoop(0.2, 1, -2), 1, 2).bellmanResiduals(exactMVU)[0], 0, "full information")
	differ(t, enumerate(t, selfLoop(0.2, 1, -2), 0.6, 2).bellmanResiduals(exactMVU)[0], 0, "with a discount")
	differ(t, enumerate(t, detour(0.3), 1, 2).bellmanResiduals(exactMVU)[1], 0, "full information at the state, but not at its successor")
}

func TestTDAndMCMissTheBellmanEquationEvenIfAcyclic(t *testing.T) {
	d := enumerate(t, diamond, 1, 2)
	differ(t, d.bellmanResiduals(td(online.Modified, 0))[0], 0, "TD")
	differ(t, d.bellmanResiduals(firstVisit)[0], 0, "MC")
}
