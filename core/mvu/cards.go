package mvu

import "math/bits"

// noPile stands for no reserved card.
const noPile = -1

// reservation is the card that a state plays last.
type reservation struct {
	number uint64 // of the tree or forest that it belongs to
	pay    float64
	pile   int32
}

// below returns a uniform number in [0, n), each range of which is right to within 2⁻⁶⁴.
func (w *walker) below(n uint64) uint64 {
	high, _ := bits.Mul64(w.random.Uint64(), n)
	return high
}

// pick draws one of the first cards of h, played or not. It returns the pile, and how many of the
// pile's cards come after the one drawn.
func (w *walker) pick(h *hand, cards uint64) (e int32, after uint64) {
	card := w.below(cards)
	from, to := h.from, h.to
	for to-from > 8 {
		if middle := from + (to-from)/2; w.piles[middle-1].end <= card {
			from = middle
		} else {
			to = middle
		}
	}
	e = from
	for _, p := range w.piles[from:to] {
		_, beyond := bits.Sub64(card, p.end, 0) // no branch to mispredict
		e += 1 - int32(beyond)
	}
	return e, w.piles[e].end - 1 - card
}

// pickLeft draws among the first cards of h that are neither reserved nor spent. Touched tells
// whether any may be spent; with onlySettled, those that can be taken back count as not spent.
func (w *walker) pickLeft(h *hand, cards uint64, reserved int32, touched, onlySettled bool) int32 {
	gone := func(e int32) (n uint64) {
		if onlySettled {
			n = uint64(w.uses[e].settled)
		} else if touched {
			n = uint64(w.uses[e].spent)
		}
		if e == reserved {
			n++
		}
		return n
	}
	// Drawing again is quicker than counting, until few cards are left.
	for range 2 + (h.to-h.from)/4 {
		if e, after := w.pick(h, cards); after >= gone(e) {
			return e
		}
		w.steps++
	}
	var left uint64
	for e := h.from; e < h.to && w.piles[e].end <= cards; e++ {
		left += w.count(h, e) - gone(e)
	}
	card := w.below(left)
	for e := h.from; ; e++ {
		n := w.count(h, e) - gone(e)
		if card < n {
			return e
		}
		card -= n
	}
}

// growTree reserves a last card for state start by Wilson's algorithm: a walk with replacement
// runs until it meets the tree or exits, and its path joins the tree with the loops erased. This
// draws a tree in proportion to the product of its counts, whatever the order of the calls.
func (w *walker) growTree(start int32) error {
	for x := start; w.places[x].reserved.number != w.tree; {
		if err := w.step(1); err != nil {
			return err
		}
		h := &w.hands[x]
		e, _ := w.pick(h, h.lastCards)
		w.places[x].reserved.pile = e
		if w.piles[e].exit {
			break
		}
		x = w.piles[e].next
	}
	for r := &w.places[start].reserved; r.number != w.tree; {
		p := &w.piles[r.pile]
		if r.number, r.pay = w.tree, p.pay; p.exit {
			break
		}
		r = &w.places[p.next].reserved
	}
	return nil
}

// growForest is growTree for finish: on the cards that were left when it began, and with the
// walk's root as a second root.
func (w *walker) growForest(start int32) error {
	for x := start; w.forests[x].number != w.forest; {
		if err := w.step(1); err != nil {
			return err
		}
		h := &w.hands[x]
		cards := h.cards
		if w.piles[h.to-1].next == x {
			cards -= w.count(h, h.to-1) // a self-loop would only be erased
		}
		e := w.pickLeft(h, cards, noPile, true, true)
		w.forests[x].pile = e
		if w.piles[e].exit {
			break
		}
		x = w.piles[e].next
	}
	for r := &w.forests[start]; r.number != w.forest; {
		p := &w.piles[r.pile]
		if r.number = w.forest; p.exit {
			break
		}
		r = &w.forests[p.next]
	}
	return nil
}
