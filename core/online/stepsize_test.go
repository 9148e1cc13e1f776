package online

import (
	"math"
	"testing"
)

func TestStepSizeIsThePowerToWithinRounding(t *testing.T) {
	for _, omega := range []float64{0.01, 0.5, DefaultStepExponent, 1} {
		s := newSchedule(TDConfig{StepExponent: omega})
		for n := uint64(1); n < 1<<53; n += 1 + n/1000 {
			if got, want := s.at(n), math.Pow(float64(n), -omega); math.Abs(got/want-1) > 1e-14 {
				t.Fatalf("1/%d^%v = %v, want %v", n, omega, got, want)
			}
		}
	}
}
