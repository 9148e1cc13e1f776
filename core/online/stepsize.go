package online

import (
	"math"
	"math/bits"
)

// headBits is how many leading bits of n index the tables of a schedule.
const headBits = 9

// schedule gives the step size of a state's n-th update.
//
// math.Pow would cost more than the rest of a transition. So n is written as m·2^k·(1+x), with
// m < 2^headBits and x < 2^(1-headBits); tables hold m^-ω and 2^-kω, and the binomial series to
// x^6 gives (1+x)^-ω to within rounding.
type schedule struct {
	constant float64 // used if not zero
	first    float64 // the step size at n = 1
	head     [1 << headBits]struct{ power, inverse float64 }
	scale    [64]struct{ power, inverse float64 }
	series   [6]float64
}

func newSchedule(c TDConfig) *schedule {
	s := &schedule{constant: c.StepSize, first: 1}
	if c.StepSize != 0 {
		if c.Timing == Immediate || c.Timing == Offline {
			s.first = c.StepSize
		}
		return s
	}
	omega := c.StepExponent
	if omega == 0 {
		omega = DefaultStepExponent
	}
	for m := 1; m < len(s.head); m++ {
		s.head[m].power, s.head[m].inverse = math.Pow(float64(m), -omega), 1/float64(m)
	}
	for k := range s.scale {
		s.scale[k].power, s.scale[k].inverse = math.Pow(math.Ldexp(1, k), -omega), math.Ldexp(1, -k)
	}
	coefficient := 1.0
	for i := range s.series {
		coefficient *= (-omega - float64(i)) / float64(i+1)
		s.series[i] = coefficient
	}
	return s
}

func (s *schedule) at(n uint64) float64 {
	if s.constant != 0 {
		if n == 1 {
			return s.first
		}
		return s.constant
	}
	if n < 1<<headBits {
		return s.head[n].power
	}
	k := uint(bits.Len64(n)-headBits) % 64
	head, scale, c := &s.head[n>>k%(1<<headBits)], &s.scale[k], &s.series
	x := float64(int64(n&(1<<k-1))) * (head.inverse * scale.inverse)
	xx := x * x
	return head.power * scale.power * (1 + (x*(c[0]+x*c[1]) + xx*(x*(c[2]+x*c[3])+xx*x*(c[4]+x*c[5]))))
}
