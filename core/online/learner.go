// Package online keeps sufficient statistics over interleaved episodes, and with them the
// estimators that update as transitions arrive: TD(λ), iML and Monte Carlo.
package online

import (
	"errors"
	"fmt"
	"slices"

	"github.com/pathvalue/pathvalue/core/internal/table"
	"github.com/pathvalue/pathvalue/core/model"
	"github.com/pathvalue/pathvalue/core/stats"
)

// keptSteps is the largest step buffer that an ended episode hands on to the next.
const keptSteps = 1024

var errNotOpen = errors.New("the episode is not open")

// Learner folds transitions into statistics and online estimates. The same calls in the same
// order give the same bits.
//
// A step costs the state's out-degree for iML, and the live traces for online TD(λ). Memory follows
// the distinct edges, the highest state number and the steps of open episodes. A method that
// returns an error has changed nothing. Methods that only read may run at the same time.
type Learner struct {
	table table.Table
	td    *td
	iml   *iml
	mc    *monteCarlo

	episodes              []episode
	free                  []Episode
	terminated, truncated uint64
	prefetched            uint64
}

// Episode refers to an open episode of a Learner. Its number is used again after it ends.
type Episode int32

type episode struct {
	state           int32 // where it stands; Sink if it is not open
	steps           []table.Step
	tdDone, imlDone int // how many steps have had their update
	traces          []trace
}

// New returns an empty Learner.
func New(c Config) (*Learner, error) {
	if err := c.check(); err != nil {
		return nil, err
	}
	l := &Learner{}
	if c.TD != nil {
		l.td = newTD(c)
	}
	if c.IML != nil {
		l.iml = newIML(c, &l.table)
	}
	if c.MonteCarlo {
		l.mc = &monteCarlo{gamma: c.Gamma}
	}
	return l, nil
}

// grow makes sure that states 0 to n-1 exist.
func (l *Learner) grow(n int) {
	l.table.Grow(n)
	if l.td != nil {
		l.td.grow(n)
	}
	if l.iml != nil {
		l.iml.grow(n)
	}
	if l.mc != nil {
		l.mc.states = table.Extend(l.mc.states, n)
	}
}

// Start opens an episode in a state.
func (l *Learner) Start(state int32) (Episode, error) {
	if state < 0 {
		return 0, fmt.Errorf("an episode cannot start in the negative state %d", state)
	}
	if !l.has(state) {
		l.grow(int(state) + 1)
	}
	id := Episode(len(l.episodes))
	if last := len(l.free) - 1; last >= 0 {
		id, l.free = l.free[last], l.free[:last]
	} else {
		l.episodes = append(l.episodes, episode{})
	}
	l.episodes[id].state = state
	return id, nil
}

func (l *Learner) has(state int32) bool { return uint(state) < uint(len(l.table.Rows)) }

func (l *Learner) isOpen(id Episode) bool {
	return uint(id) < uint(len(l.episodes)) && l.episodes[id].state != model.Sink
}

// Step moves an episode to its next state. A step to [model.Sink] terminates the episode.
func (l *Learner) Step(id Episode, reward float64, next int32) error {
	if !l.isOpen(id) {
		return errNotOpen
	}
	if err := model.CheckReward(reward); err != nil {
		return err
	}
	if !l.has(next) && next != model.Sink {
		if next < 0 {
			return fmt.Errorf("the next state is %d, but only Sink can be negative", next)
		}
		l.grow(int(next) + 1)
	}
	e := &l.episodes[id]
	state := e.state
	e.steps = append(e.steps, l.table.Observe(state, reward, next))
	e.state = next
	if l.td != nil {
		l.td.observe(e)
	}
	if l.iml != nil {
		l.iml.observe(e, state)
	}
	if next == model.Sink {
		l.terminated++
		if l.mc != nil {
			l.mc.terminated(e.steps)
		}
		l.end(id)
	}
	return nil
}

// Truncate ends an episode where it stands. That state keeps its value.
func (l *Learner) Truncate(id Episode) error {
	if !l.isOpen(id) {
		return errNotOpen
	}
	if len(l.episodes[id].steps) > 0 {
		l.truncated++
	}
	l.end(id)
	return nil
}

func (l *Learner) end(id Episode) {
	e := &l.episodes[id]
	if len(e.steps) > 0 {
		l.table.End(e.steps)
		if l.td != nil {
			l.td.end(e)
		}
		if l.iml != nil {
			l.iml.catchUp(e)
		}
	}
	if cap(e.steps) > keptSteps {
		e.steps, e.traces = nil, nil
	}
	*e = episode{state: model.Sink, steps: e.steps[:0], traces: e.traces[:0]}
	l.free = append(l.free, id)
}

// AddPath runs one whole episode.
func (l *Learner) AddPath(p model.Path) error {
	if err := p.Check(); err != nil {
		return err
	}
	l.grow(int(slices.Max(p.States)) + 1)
	id, err := l.Start(p.States[0])
	for t := 0; err == nil && t < len(p.Rewards); t++ {
		err = l.Step(id, p.Rewards[t], p.States[t+1])
	}
	if err == nil && l.isOpen(id) {
		err = l.Truncate(id)
	}
	return err
}

// AddEdge pools statistics collected elsewhere. iML uses them from the state's next backup. TD and
// Monte Carlo need paths, and do not change.
func (l *Learner) AddEdge(from int32, e stats.Edge) error {
	if err := e.Check(); err != nil {
		return err
	}
	if err := l.table.Add(from, e.Next, e.Count, e.Mean, e.Spread, e.Truncated); err != nil {
		return err
	}
	l.grow(len(l.table.Rows))
	if l.iml != nil {
		l.iml.merged(from)
	}
	return nil
}

// AddStarts records that n more episodes began in a state. The MVU needs them beside AddEdge.
func (l *Learner) AddStarts(state int32, n uint64) error {
	err := l.table.AddStarts(state, n)
	l.grow(len(l.table.Rows))
	return err
}
