package model

import (
	"errors"
	"fmt"
	"math"
)

const (
	// MaxReward is the largest magnitude of a reward. Below it, sums of squared returns stay finite.
	MaxReward = 1e100
	// MaxCount is the most transitions or starts that statistics can hold: float64 counts exactly up to it.
	MaxCount = 1 << 53
)

// CheckReward returns an error unless reward is finite and within MaxReward.
func CheckReward(reward float64) error {
	if math.Abs(reward) <= MaxReward {
		return nil
	}
	return rewardError(reward)
}

type rewardError float64

func (e rewardError) Error() string {
	return fmt.Sprintf("a reward must be finite and at most %g in magnitude, but is %g", MaxReward, float64(e))
}

// Check returns an error unless p is a well-formed path of at least one transition.
func (p Path) Check() error {
	if len(p.Rewards) == 0 {
		return errors.New("a path needs at least one transition")
	}
	if len(p.States) != len(p.Rewards)+1 {
		return fmt.Errorf("a path with %d rewards needs %d states, but has %d", len(p.Rewards), len(p.Rewards)+1, len(p.States))
	}
	for t, reward := range p.Rewards {
		if p.States[t] < 0 || p.States[t+1] < Sink {
			return fmt.Errorf("step %d goes from state %d to %d, but only a path's last state can be negative, and only as Sink", t, p.States[t], p.States[t+1])
		}
		if err := CheckReward(reward); err != nil {
			return fmt.Errorf("step %d: %w", t, err)
		}
	}
	return nil
}
