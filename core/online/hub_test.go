package online_test

import (
	"bytes"
	"math/rand/v2"
	"testing"

	"github.com/pathvalue/pathvalue/core/model"
	"github.com/pathvalue/pathvalue/core/online"
)

// denseStream goes back and forth between the first wide states and any of the first fanOut.
func denseStream(length int, wide, fanOut int32) []transition {
	rng := rand.New(rand.NewPCG(5, 5))
	stream := make([]transition, length)
	var at int32
	for i := range stream {
		tr := transition{state: at, next: rng.Int32N(wide), reward: rng.NormFloat64()}
		if at < wide {
			tr.next = rng.Int32N(fanOut)
		}
		if at = tr.next; rng.IntN(50) == 0 {
			tr.next, at = model.Sink, 0
		}
		stream[i] = tr
	}
	return stream
}

func TestOnlyAFewOfManyWideRowsKeepARunningSum(t *testing.T) {
	const wide, fanOut = 4, 1000
	stream := denseStream(10_000, wide, fanOut)
	for timing := range online.Offline {
		c := online.Config{Gamma: 0.9, InitialValue: 1, IML: &online.IMLConfig{Timing: timing}}
		whole, interrupted, open := learn(t, c, nil), learn(t, c, nil), map[int]online.Episode{}
		feed(t, whole, map[int]online.Episode{}, stream)
		for s, rows := 0, whole.Model().Rows; s < wide; s++ {
			if degree := rows[s+1] - rows[s]; degree < 640 || degree >= 768 {
				t.Fatalf("state %d has %d successors, which should merit a second hub and no third", s, degree)
			}
		}
		if whole.Hubs() != 2 {
			t.Fatalf("%d rows keep a running sum, want 2", whole.Hubs())
		}
		compare(t, "iML", fanOut, whole.IML, naiveIML(c, stream))

		// At the cut, one row has its sum, and another is yet to get one.
		cut := len(stream) * 7 / 10
		feed(t, interrupted, open, stream[:cut])
		restored, err := online.Restore(c, saved(t, interrupted))
		if err != nil {
			t.Fatal(err)
		}
		if restored.Hubs() != 1 {
			t.Fatalf("%d rows keep a running sum after a restore, want 1", restored.Hubs())
		}
		feed(t, restored, open, stream[cut:])
		if !bytes.Equal(saved(t, restored), saved(t, whole)) {
			t.Fatal("the restored learner differs from the uninterrupted one")
		}
	}
}

func BenchmarkIMLOnADenseModel(b *testing.B) {
	stream := denseStream(1_000_000, 1000, 1000)
	for b.Loop() {
		feed(b, learn(b, online.Config{Gamma: 0.9, IML: &online.IMLConfig{}}, nil), map[int]online.Episode{}, stream)
	}
}
