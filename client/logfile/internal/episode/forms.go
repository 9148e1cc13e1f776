package episode

import (
	"math"

	"github.com/pathvalue/pathvalue/client/logfile/internal/layout"
)

// addWhole takes a row that has its own next state.
func (a *Assembler) addWhole(previous, s *slot) error {
	if previous != nil {
		previous.settled = true
	}
	if s.Next == "" && !s.Terminated {
		const derive = "To take next states from the next rows, pass --next-state-column none"
		if s.Truncated {
			return a.errorAt(s.Line, "the next state is blank, but a truncated row needs one. "+derive)
		}
		if !a.rules.Terminate {
			return a.errorAt(s.Line, "the next state is blank, but the row is not marked terminated. If a blank ends the episode, pass --unended terminated. "+derive)
		}
		s.Terminated = true
	}
	s.Truncated = s.Truncated || a.rules.Loose && !s.Terminated
	s.settled = s.Terminated || s.Truncated
	return a.needReward(s, s.Line)
}

// addPart takes a row whose state is the next state of the row before. That row's transition is
// then complete, but whether it is the episode's last shows only with the row after this one.
func (a *Assembler) addPart(previous, s *slot) error {
	if previous != nil {
		if previous.before != nil {
			previous.before.settled, previous.before = true, nil
		}
		previous.Next, s.before = s.State, previous
		line := previous.Line
		if a.rules.Form == Arriving {
			previous.Reward, line = s.Reward, s.Line
		}
		if err := a.needReward(previous, line); err != nil {
			return err
		}
	} else if a.rules.Form == Arriving && s.Reward != 0 && !math.IsNaN(s.Reward) {
		a.FirstRewards++
	}
	if s.Terminated || s.Truncated {
		return a.close(s, s.Terminated, false)
	}
	return nil
}

// end ends an episode that has no end flag at its last row.
func (a *Assembler) end(last *slot, unfinished bool) error {
	delete(a.last, last.Episode)
	return a.close(last, a.rules.Terminate, unfinished)
}

// close settles the last rows of an episode.
func (a *Assembler) close(last *slot, terminated, unfinished bool) error {
	before, final := last.before, last
	if last.settled, last.before = true, nil; before != nil {
		before.settled = true
	}
	leaves := a.rules.Form == Leaving || a.rules.Form == LeavingToFinal && !math.IsNaN(last.Reward)
	if a.rules.Form != Whole && (!leaves || !terminated) {
		// The last row only names the state in which the episode stopped.
		if last.dropped, final = true, before; leaves {
			a.NoNext++
		}
	}
	if final == nil {
		return nil
	}
	if final.Terminated, final.Truncated, final.Unfinished = terminated, !terminated, unfinished; terminated {
		final.Next = ""
	}
	return a.needReward(final, final.Line)
}

func (a *Assembler) needReward(s *slot, line int) error {
	if !math.IsNaN(s.Reward) {
		return nil
	}
	if a.rules.BlankReward == nil {
		return a.errorAt(line, "the reward is blank or NaN. To give such rewards a value, pass --blank-reward 0 or another")
	}
	s.Reward = *a.rules.BlankReward
	return nil
}

// GuessForm tells the form of rows without next states from where their rewards are blank: in every
// episode's first row, or in every last one. It returns Whole if they do not show it.
func GuessForm(sample []layout.Entry, wholeFile bool) Form {
	var firsts, lasts [2]int // those with a reward, and those without
	blank := func(e layout.Entry) int {
		if math.IsNaN(e.Reward) {
			return 1
		}
		return 0
	}
	open := map[string]layout.Entry{}
	for _, e := range sample {
		if _, ok := open[e.Episode]; !ok {
			firsts[blank(e)]++
		}
		if open[e.Episode] = e; e.Terminated || e.Truncated {
			lasts[blank(e)]++
			delete(open, e.Episode)
		}
	}
	flagged := lasts[0]+lasts[1] > 0
	for _, e := range open {
		// An episode that is open where the sample stops may just not have reached its last row.
		if blank(e) == 1 || wholeFile && !flagged {
			lasts[blank(e)]++
		}
	}
	switch {
	case firsts[0] == 0 && firsts[1] > 0:
		return Arriving
	case lasts[0] == 0 && lasts[1] > 0 && (flagged || 2*lasts[1] >= len(open)):
		return LeavingToFinal
	}
	return Whole
}
