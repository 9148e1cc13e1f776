package graph

import (
	"context"
	"math/bits"

	"github.com/pathvalue/pathvalue/core/internal/work"
)

const (
	// fewestForGiant is the number of states from which depth-first search waits mostly for memory.
	fewestForGiant = 1 << 16
	// giantPasses is how often each of the two searches may go over the states.
	giantPasses = 12
)

type bitset []uint64

func (b bitset) has(s int32) bool { return b[s>>6]>>(s&63)&1 != 0 }

func (b bitset) add(s int32) { b[s>>6] |= 1 << (s & 63) }

// findGiant looks for a component that holds a large part of the graph, as the states that both
// are reached from one state and reach it. Its passes read the edges in order and keep one bit per
// state, which on a well-mixed graph is several times quicker than a depth-first search. It
// returns the component and all that it reaches, or nil if a few passes did not find one.
func findGiant(ctx context.Context, rows, next []int32) (giant, reached bitset, err error) {
	n := len(rows) - 1
	if n < fewestForGiant || len(next) < n {
		return nil, nil, nil
	}
	// A state that edges lead to and many leave is likely to be in it.
	var pivot, most int32
	for e := 0; e < len(next); e += len(next)/61 + 1 {
		if s := next[e]; s >= 0 && rows[s+1]-rows[s] > most {
			pivot, most = s, rows[s+1]-rows[s]
		}
	}
	words := (n + 63) / 64
	giant, reached, expanded := make(bitset, words), make(bitset, words), make(bitset, words)
	giant.add(pivot)
	reached.add(pivot)

	// Each search works on the states of one word, and reports whether it got further.
	searches := [2]func(word int) bool{
		func(word int) bool {
			open := reached[word] &^ expanded[word]
			for left := open; left != 0; left &= left - 1 {
				s := word<<6 + bits.TrailingZeros64(left)
				for _, j := range next[rows[s]:rows[s+1]] {
					if j >= 0 {
						reached.add(j)
					}
				}
			}
			expanded[word] |= open
			return open != 0
		},
		func(word int) bool {
			before := giant[word]
			for left := ^before & (1<<min(64, n-word<<6) - 1); left != 0; left &= left - 1 {
				s := word<<6 + bits.TrailingZeros64(left)
				for _, j := range next[rows[s]:rows[s+1]] {
					if j >= 0 && giant.has(j) {
						giant[word] |= left & -left
						break
					}
				}
			}
			return giant[word] != before
		},
	}
	var finished [2]bool
	err = work.Each(work.Workers(2), 2, func(_, k int) (err error) {
		finished[k], err = repeat(ctx, words, searches[k])
		return err
	})
	size := 0
	for word := range giant {
		giant[word] &= reached[word]
		size += bits.OnesCount64(giant[word])
	}
	if !finished[0] || !finished[1] || size < n/8 {
		return nil, nil, err
	}
	return giant, reached, nil
}

// repeat makes passes over the words, and reports whether one of them changed nothing.
func repeat(ctx context.Context, words int, search func(word int) bool) (bool, error) {
	for range giantPasses {
		changed := false
		for word := range words {
			if err := ctx.Err(); err != nil {
				return false, err
			}
			changed = search(word) || changed
		}
		if !changed {
			return true, nil
		}
	}
	return false, nil
}
