package paper

import (
	"math"
	"testing"

	"github.com/pathvalue/pathvalue/core/internal/modeltest"
	"github.com/pathvalue/pathvalue/core/online"
	"gonum.org/v1/gonum/mathext"
)

// These tests are the paper's appendix of counterexamples.

var (
	// twoCoins is a chain of two steps, each of which pays 1 or −1.
	twoCoins = process{[]float64{1}, [][]outcome{{{0.5, 1, 1}, {0.5, 1, -1}}, {{0.5, end, 1}, {0.5, end, -1}}}}
	// sharedCoin has two starts that lead to the same last step, which pays 1 or −1.
	sharedCoin = process{[]float64{0.5, 0.5}, [][]outcome{{{1, 2, 0}}, {{1, 2, 0}}, {{0.5, end, 1}, {0.5, end, -1}}}}
)

func TestMCCanBeatModifiedTD(t *testing.T) {
	for n := 2; n <= 4; n++ {
		d := enumerate(t, twoCoins, 1, n)
		mc := d.risks(firstVisit)[0].mse
		equal(t, mc, 2/float64(n), "MC on ", n, " paths")
		below(t, mc, d.risks(td(online.Modified, 0))[0].mse, "TD(0) on ", n, " paths")
		below(t, mc, d.risks(td(online.Modified, 0.5))[0].mse, "TD(0.5) on ", n, " paths")
		equal(t, d.risks(td(online.Modified, 1))[0].mse, mc, "TD(1) on ", n, " paths")
	}
}

// The paper argues with unmodified TD(0), whose initial value of 0 happens to be the true one. The
// second coin of path j has the weight (H(n−1) − H(j−1))/n, and the squares of those add up to
// (2(n−1) − H(n−1))/n².
func TestMCBeatsUnmodifiedTDOnlyFromFourPaths(t *testing.T) {
	for paths := 1; paths <= 4; paths++ {
		n := float64(paths)
		mse := enumerate(t, twoCoins, 1, paths).risks(td(online.Immediate, 0))[0].mse
		equal(t, mse, 1/n+(2*(n-1)-harmonic(paths-1))/(n*n), paths, " paths")
		if paths < 4 {
			below(t, mse, 2/n, paths, " paths")
		} else {
			below(t, 2/n, mse, paths, " paths")
		}
	}
}

// The paper counts a state that was not visited as 0 here. Its 1/2 for unmodified TD is off.
func TestTDCanBeatMC(t *testing.T) {
	d := enumerate(t, sharedCoin, 1, 2)
	for name, c := range map[string]struct {
		estimator estimator
		mse       float64
	}{
		"MC":          {firstVisit, 5.0 / 8},
		"backward TD": {td(online.Backward, 0), 17.0 / 32},
		"online TD":   {td(online.Immediate, 0), 5.0 / 16},
		"modified TD": {td(online.Modified, 0), 3.0 / 4},
	} {
		risks := d.risks(orZero(c.estimator))
		equal(t, risks[0].bias, 0, "the bias of ", name)
		equal(t, risks[0].mse, c.mse, name, " at a start")
		equal(t, risks[2].mse, 0.5, name, " at the coin")
	}
}

func square(x float64) float64 { return x * x }

// With one path the MVU is MC, so this also shows that ML and MC cannot be ranked. The paths are given
// as counts, since at p = 0.99 those that matter run to thousands of steps.
func TestMLCanBeatTheMVUAndTheMVUCanBeatML(t *testing.T) {
	const gamma = 0.5
	equal(t, enumerate(t, selfLoop(0.5, 0, 1), gamma, 1).gaps(exactMVU, firstVisit)[0], 0, "the gap from the MVU to MC")
	for _, c := range []struct{ p, mvu, ml float64 }{{0.5, 0.1270, 0.0723}, {0.99, 0.0129, 0.0219}} {
		var ofMVU, ofML float64
		truth := (1 - c.p) / (1 - gamma*c.p)
		for loops, chance := uint64(0), 1-c.p; chance > negligible; loops, chance = loops+1, chance*c.p {
			m := modeltest.FromEdges(t, func(add modeltest.Edge) {
				if add(0, end, 1, 1); loops > 0 {
					add(0, 0, loops, 0)
				}
			})
			ofMVU += chance * square(estimateMVU(t, gamma, m).Values[0]-truth)
			ofML += chance * square(solveML(t, gamma, m)[0]-truth)
		}
		equal(t, math.Round(ofMVU*1e4)/1e4, c.mvu, "the MVU at p = ", c.p)
		equal(t, math.Round(ofML*1e4)/1e4, c.ml, "ML at p = ", c.p)
		equal(t, ofMVU, c.p*(1-c.p)*square((1-gamma)/(1-gamma*c.p))/(1-gamma*gamma*c.p), "the paper's formula at p = ", c.p)
	}
}

// The paper's two moments of ML are right. Its MSE built from them has 2/(m(1−p)) where 2 belongs.
func TestTheMSEOfMLOnOnePathIsADilogarithm(t *testing.T) {
	const p, m = 0.6, 4
	logarithm, dilogarithm := -math.Log(1-p), real(mathext.Li2(p))
	for i := 1.0; i < m; i++ {
		logarithm -= math.Pow(p, i) / i
		dilogarithm -= math.Pow(p, i) / (i * i)
	}
	d := m*(1-p) + p
	formula := func(factor float64) float64 {
		return (1 - p) * (1 - p) * m * m / (math.Pow(p, m) * d) * (d/(1-p)*dilogarithm - factor*logarithm + math.Pow(p, m)/d)
	}
	mse := enumerate(t, selfLoop(p, 0, 1), 1-1.0/m, 1).risks(maximumLikelihood)[0].mse
	equal(t, mse, formula(2), "corrected")
	differ(t, mse, formula(2/(m*(1-p))), "as printed")
}
