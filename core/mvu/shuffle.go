package mvu

import "github.com/pathvalue/pathvalue/core/model"

// shuffles is a walker's memory for playing out all the cards of a component. That draws a whole
// consistent set of paths, and what follows the very first visit to a state is a sample of it.
type shuffles struct {
	// shuffledOn holds, per component, the number of the tree on which it was last played out.
	shuffledOn []uint64
	sums       []float64 // per state, from its first visit on
	episode    []term
}

// term is one step of an episode.
type term struct {
	mean  float64
	state int32
	first bool // no episode has visited the state before
}

// chooseShuffled marks those of the distinct states that are quicker to sample by one shuffle of
// their component than by a walk each. That is so where there are few cards for each state asked
// for, and for states with one card, whose every walk would need a forest of its own. It also
// returns the number of cards in the components to be shuffled.
func (d *deck) chooseShuffled(states []int32) (shuffled []bool, total float64) {
	const (
		forestCost = 4 // what finish costs at least, in episodes
		margin     = 2 // a walk has less variance, as it meets no cards that others have spent
	)
	alone := func(s int32) bool { return d.hands[s].cards == 1 && !d.entry(s) }
	type demand struct{ states, alone int32 }
	demands := make([]demand, d.components.Len())
	for _, s := range states {
		k := d.components.Of[s]
		if demands[k].states++; alone(s) {
			demands[k].alone++
		}
	}
	shuffled = make([]bool, len(d.hands))
	for k, want := range demands {
		if want.states < 2 {
			continue
		}
		members := d.components.Members(int32(k))
		var cards, episodes float64
		for _, s := range members {
			cards, episodes = cards+float64(d.hands[s].cards), episodes+float64(d.entries[s])
		}
		length := cards / episodes
		finishing := float64(want.alone) * forestCost * length
		walking := float64(want.states-want.alone) * min(length, 1/(1-d.system.Gamma))
		if all := walking >= margin*cards; cards <= maxSteps && (all || finishing >= cards) {
			for _, s := range members {
				shuffled[s] = all || alone(s)
			}
			total += cards
		}
	}
	return shuffled, total
}

// fromShuffle returns one sample for state s, or errTooLong. It plays out the component of s
// unless that has been done on the current tree.
func (w *walker) fromShuffle(s int32) (draw, error) {
	if w.sums == nil {
		w.shuffledOn, w.sums = make([]uint64, w.components.Len()), make([]float64, len(w.hands))
	}
	k := w.components.Of[s]
	if w.hopeless[k] {
		return draw{}, errTooLong
	}
	if w.shuffledOn[k] != w.tree {
		members := w.components.Members(k)
		err := w.shuffle(members)
		for _, x := range members {
			w.places[x].takeBack()
			clear(w.uses[w.hands[x].from:w.hands[x].to])
		}
		if err != nil {
			w.hopeless[k] = true
			return draw{}, err
		}
		w.shuffledOn[k] = w.tree
	}
	return draw{sum: w.sums[s], exposure: 1}, nil
}

// shuffle plays every episode's way through a component, one after another.
func (w *walker) shuffle(members []int32) error {
	limit := w.steps + 32*maxSteps
	for _, start := range members {
		for range w.entries[start] {
			w.limit = limit
			if err := w.playEpisode(start); err != nil {
				return err
			}
		}
	}
	return nil
}

// playEpisode plays from x to an exit, and sets the sums of the states that it is the first to visit.
func (w *walker) playEpisode(x int32) error {
	w.episode = w.episode[:0]
	discovers := false
	for inside := true; inside; {
		first := w.places[x].spent == 0
		e, mean, err := w.play(x)
		if err != nil {
			return err
		}
		if discovers = discovers || first; discovers {
			w.episode = append(w.episode, term{mean, x, first})
		}
		x, inside = w.piles[e].next, !w.piles[e].exit
	}
	var rest draw
	if discovers && x != model.Sink {
		var err error
		if rest, err = w.walk(x); err != nil {
			return err
		}
	}
	for t := len(w.episode) - 1; t >= 0; t-- {
		step := w.episode[t]
		if rest.sum = step.mean + w.system.Gamma*rest.sum; step.first {
			w.sums[step.state] = rest.sum
		}
	}
	return nil
}
