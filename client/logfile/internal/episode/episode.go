// Package episode joins a file's rows into transitions and episodes.
package episode

import (
	"fmt"
	"math"

	"github.com/pathvalue/pathvalue/client/logfile/internal/layout"
)

// Form is how a file's rows make transitions.
type Form int

const (
	// Whole rows each have a next state.
	Whole Form = iota
	// Leaving rows have the reward and the flags of the step that leaves their state.
	Leaving
	// LeavingToFinal rows have the reward of the step that leaves their state, and each episode's
	// last row has only the final state and the flags.
	LeavingToFinal
	// Arriving rows have the reward and the flags of the step that reached their state.
	Arriving
)

// Rules say how to read what a file leaves open.
type Rules struct {
	Form Form
	// Cut ends an episode where its chain breaks. Loose makes each row an episode.
	Cut, Loose bool
	// Terminate takes an episode without an end flag as terminated.
	Terminate   bool
	BlankReward *float64
	// LookAhead is how many rows an episode's next row is awaited.
	LookAhead int
	// Unit is "line" or "row", for messages.
	Unit string
}

// Transition is a finished transition.
type Transition struct {
	layout.Entry
	// Unfinished tells that it ends its episode only because no more of that was found.
	Unfinished bool
}

// Counts tell what was assumed or left out.
type Counts struct {
	Unended, Cuts int
	// NoNext counts last rows that have no next state, and FirstRewards those of first rows that are not 0.
	NoNext, FirstRewards int
}

// slot is a row that waits for its turn, and for its episode to show how it goes on.
type slot struct {
	Transition
	settled, dropped bool
	before           *slot // the episode's previous transition, while that is not settled
}

// Assembler returns transitions in the order of their rows, and holds at most LookAhead of them.
type Assembler struct {
	Counts
	rules     Rules
	queue     []*slot
	last      map[string]*slot // of each open episode
	abandoned idSet
}

// New returns an Assembler.
func New(r Rules) *Assembler { return &Assembler{rules: r, last: map[string]*slot{}} }

// Add takes the next row.
func (a *Assembler) Add(e layout.Entry) error {
	if math.IsNaN(e.Reward) && a.rules.BlankReward != nil && a.rules.Form != LeavingToFinal {
		e.Reward = *a.rules.BlankReward
	}
	previous := a.last[e.Episode]
	if previous == nil && a.abandoned.has(e.Episode) {
		return a.errorAt(e.Line, "episode %.40q goes on after more than %d rows of others, and was taken to have ended. Sort the file by episode, or raise --look-ahead",
			e.Episode, a.rules.LookAhead)
	}
	if previous != nil && (a.rules.Form == Whole && previous.Next != e.State || e.Step <= previous.Step) {
		if !a.rules.Cut {
			return a.broken(previous, e)
		}
		a.Cuts++
		if err := a.end(previous, false); err != nil {
			return err
		}
		previous = nil
	}
	s := &slot{Transition: Transition{Entry: e}}
	a.queue = append(a.queue, s)
	var err error
	if a.rules.Form == Whole {
		err = a.addWhole(previous, s)
	} else {
		err = a.addPart(previous, s)
	}
	if !s.settled {
		a.last[e.Episode] = s
	} else if previous != nil {
		delete(a.last, e.Episode)
	}
	return err
}

// Next returns the next transition if it is ready. At the file's end, all are.
func (a *Assembler) Next(atEnd bool) (t Transition, ok bool, err error) {
	for len(a.queue) > 0 {
		s := a.queue[0]
		if !s.settled {
			last := a.last[s.Episode]
			if !atEnd && len(a.queue) <= a.rules.LookAhead {
				break
			}
			a.Unended++
			if !atEnd {
				a.abandoned.add(s.Episode)
			}
			if err := a.end(last, true); err != nil {
				return t, false, err
			}
		}
		if a.queue[0], a.queue = nil, a.queue[1:]; !s.dropped {
			return s.Transition, true, nil
		}
	}
	return t, false, nil
}

func (a *Assembler) errorAt(line int, format string, args ...any) error {
	return fmt.Errorf("%s %d: %s", a.rules.Unit, line, fmt.Sprintf(format, args...))
}

func (a *Assembler) broken(previous *slot, e layout.Entry) error {
	const cut = "If episodes restart without an end flag, pass --on-break cut. "
	const mixed = "If several agents' rows are mixed, give the columns that tell them apart with --episode-column"
	if a.rules.Form != Whole {
		return a.errorAt(e.Line, "the step is %g, but %s %d of the same episode had step %g. "+cut+mixed+". If that column does not count steps, pass --step-column none",
			e.Step, a.rules.Unit, previous.Line, previous.Step)
	}
	return a.errorAt(e.Line, "the state is %.60q, but %s %d of the same episode led to %.60q. "+cut+
		"If the rows are separate transitions, as in a replay buffer, pass --on-break loose. "+mixed, e.State, a.rules.Unit, previous.Line, previous.Next)
}
