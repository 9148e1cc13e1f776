package logfile

import (
	"fmt"

	"github.com/pathvalue/pathvalue/client/logfile/internal/cell"
	"github.com/pathvalue/pathvalue/client/logfile/internal/episode"
	"github.com/pathvalue/pathvalue/client/logfile/internal/layout"
)

// A file of at least this many transitions, of which this share leave a new state, looks continuous.
const continuousRows, continuousShare = 20, 0.9

// watch notes what a transition's state may give cause to warn of.
func (r *reader) watch(t episode.Transition) {
	r.states.Add(t.State)
	for _, state := range [...]string{t.State, t.Next} {
		if r.missing == "" && state != "" && cell.Missing(state) {
			r.missing = fmt.Sprintf("The state %q, first on %s %d, looks like a missing value, but counts as a state like any other.", state, r.table.Unit, t.Line)
		}
	}
}

// warn tells of all that was assumed or left out.
func (r *reader) warn() {
	warn, counts := r.options.Warn, r.assembler.Counts
	count := func(n int, noun, format string) {
		if n > 1 {
			noun += "s"
		}
		if n > 0 {
			warn(fmt.Sprintf(format, fmt.Sprintf("%d %s", n, noun)))
		}
	}
	if l := r.parser; l.Has(layout.Done) && !l.Has(layout.Terminated) && !l.Has(layout.Truncated) {
		warn("There is a done flag but no truncated flag, so time limits count as terminations. If it has one, name it with --truncated-column.")
	}
	switch {
	case r.options.RewardRow != "":
	case r.rules.Form == episode.Arriving:
		warn("Episodes begin with a blank reward, so each reward is read as that for arriving in its row's state.")
	case r.rules.Form == episode.LeavingToFinal:
		warn("Episodes end with a blank reward, so each reward is read as that for leaving its row's state.")
	}
	if r.rules.Terminate {
		count(counts.Cuts, "episode", "Cut %s at a break in the chain, as terminated.")
	} else {
		count(counts.Cuts, "episode", "Cut %s at a break in the chain, as truncated. For terminated, pass --unended terminated.")
		count(counts.Unended, "episode", "Took %s with no end flag as truncated. For terminated, pass --unended terminated.")
	}
	count(counts.NoNext, "reward", "Left out %s in the last row of a truncated episode, where the next state is unknown.")
	count(counts.FirstRewards, "reward", "Left out %s in the first row of an episode, where the state before is unknown.")
	if r.transitions >= continuousRows && float64(r.states.Count()) >= continuousShare*float64(r.transitions) {
		warn("Nearly every row has a new state, so the observations are probably continuous. " +
			"The estimates need states that recur: round or bin them, or choose others with --state-column.")
	}
	if r.missing != "" {
		warn(r.missing)
	}
	if r.transitions == 0 {
		warn("There are no transitions in it.")
	}
}
