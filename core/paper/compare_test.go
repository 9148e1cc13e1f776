package paper

import (
	"fmt"
	"math"
	"testing"
)

const (
	// rounding is the most by which two numbers that theory calls equal may differ.
	rounding = 1e-9
	// clearly is the least by which two numbers that theory calls different must differ.
	clearly = 1e-5
)

func equal(t *testing.T, got, want float64, what ...any) {
	t.Helper()
	if !(math.Abs(got-want) <= rounding) {
		t.Errorf("%s: got %.12g, want %.12g", fmt.Sprint(what...), got, want)
	}
}

func differ(t *testing.T, a, b float64, what ...any) {
	t.Helper()
	if !(math.Abs(a-b) > clearly) {
		t.Errorf("%s: %.12g should differ from %.12g", fmt.Sprint(what...), a, b)
	}
}

func below(t *testing.T, a, b float64, what ...any) {
	t.Helper()
	if !(a < b-clearly) {
		t.Errorf("%s: %.12g should be below %.12g", fmt.Sprint(what...), a, b)
	}
}

func atMost(t *testing.T, a, b float64, what ...any) {
	t.Helper()
	if !(a <= b+rounding) {
		t.Errorf("%s: %.12g should be at most %.12g", fmt.Sprint(what...), a, b)
	}
}
