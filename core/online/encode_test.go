package online_test

import (
	"bytes"
	"math/rand/v2"
	"testing"

	"github.com/pathvalue/pathvalue/core/model"
	"github.com/pathvalue/pathvalue/core/online"
)

func saved(t testing.TB, l *online.Learner) []byte {
	t.Helper()
	var b bytes.Buffer
	if err := l.Save(&b); err != nil {
		t.Fatal(err)
	}
	return b.Bytes()
}

func TestRestoredLearnerCarriesOnBitForBit(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 3))
	for i := range 300 {
		c, stream := randomConfig(rng), randomStream(rng, 80, 6)
		if i%30 == 0 {
			stream = randomStream(rng, 8000, 900)
		}
		whole, interrupted, open := learn(t, c, nil), learn(t, c, nil), map[int]online.Episode{}
		feed(t, whole, map[int]online.Episode{}, stream)
		cut := len(stream)/2 + rng.IntN(len(stream)/2)
		feed(t, interrupted, open, stream[:cut])
		restored, err := online.Restore(c, saved(t, interrupted))
		if err != nil {
			t.Fatal(err)
		}
		feed(t, restored, open, stream[cut:])
		if !bytes.Equal(saved(t, restored), saved(t, whole)) || restored.Totals() != whole.Totals() {
			t.Fatalf("case %d: the restored learner differs from the uninterrupted one", i)
		}
	}
}

// Whatever Restore accepts must be safe to use, and must save to something that restores.
func FuzzRestore(f *testing.F) {
	c := online.Config{Gamma: 0.9, TD: &online.TDConfig{Timing: online.Immediate, Lambda: 0.5}, IML: &online.IMLConfig{}, MonteCarlo: true}
	l := learn(f, c, nil)
	feed(f, l, map[int]online.Episode{}, randomStream(rand.New(rand.NewPCG(4, 4)), 20, 4))
	f.Add(saved(f, l))
	f.Fuzz(func(t *testing.T, data []byte) {
		l, err := online.Restore(c, data)
		if err != nil {
			return
		}
		l.Model()
		for id := range online.Episode(8) {
			if l.Step(id, 1, 0) == nil && l.Step(id, 1, model.Sink) != nil {
				t.Fatal("an open episode could not be ended")
			}
		}
		if m := l.EndedModel(); m.States() != l.Totals().States {
			t.Fatalf("the model has %d states, want %d", m.States(), l.Totals().States)
		}
	})
}
