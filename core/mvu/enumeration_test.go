package mvu_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/pathvalue/pathvalue/core/internal/modeltest"
	"github.com/pathvalue/pathvalue/core/model"
	"github.com/pathvalue/pathvalue/core/mvu"
)

// card is a kind of transition. One after which an episode was truncated leads to the sink.
type card struct {
	from, to int32
	pay      float64
	left     uint64
}

// enumerate returns the MVU by its definition: first-visit Monte Carlo, averaged over every
// ordered set of paths with the counts of m. It returns nil if ML, which truncations need, has none.
func enumerate(m *model.Model, gamma float64) []float64 {
	ml := modeltest.ExactML(m, gamma)
	if ml == nil {
		return nil
	}
	var cards []card
	var starts []int32
	var total uint64
	for s := range int32(m.States()) {
		starts, total = append(starts, slices.Repeat([]int32{s}, int(m.Starts[s]))...), total+m.Visits(s)
		for e := m.Rows[s]; e < m.Rows[s+1]; e++ {
			cards = append(cards, card{s, m.Next[e], m.Mean[e], m.Count[e]})
			if m.Truncated != nil && m.Truncated[e] > 0 {
				ahead, _ := ml[m.Next[e]].Float64()
				cards[len(cards)-1].left -= m.Truncated[e]
				cards = append(cards, card{s, model.Sink, m.Mean[e] + gamma*ahead, m.Truncated[e]})
			}
		}
	}
	sums, sets := make([]float64, m.States()), 0.0
	var played []card
	var extend func(at int32, waiting []int32)
	extend = func(at int32, waiting []int32) {
		if at == model.Sink && len(waiting) > 0 {
			at, waiting = waiting[0], waiting[1:]
		}
		if at == model.Sink && uint64(len(played)) == total {
			sets++
			addFirstVisitMeans(sums, played, gamma)
		}
		for k := range cards {
			if c := &cards[k]; c.from == at && c.left > 0 {
				c.left--
				played = append(played, *c)
				extend(c.to, waiting)
				played = played[:len(played)-1]
				c.left++
			}
		}
	}
	extend(model.Sink, starts)
	for s := range sums {
		sums[s] /= sets
	}
	return sums
}

// addFirstVisitMeans adds each state's Monte Carlo estimate on the episodes, which lie end to end.
func addFirstVisitMeans(sums []float64, played []card, gamma float64) {
	for s := range sums {
		var total, episodes, discount float64
		visited := false
		for _, c := range played {
			if !visited && int(c.from) == s {
				visited, discount, episodes = true, 1, episodes+1
			}
			if visited {
				total, discount = total+discount*c.pay, discount*gamma
			}
			visited = visited && c.to != model.Sink
		}
		sums[s] += total / episodes
	}
}

func TestAgainstEnumeration(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	var exact, sampled, alone scores
	for trial := range 2000 {
		p, gamma := modeltest.RandomProcess(random, 1+random.IntN(6), 2+random.IntN(2), 0.15), []float64{0, 0.5, 0.9, 1, 1}[trial%5]
		p[0][0].Deviation = 1
		episodes := 1 + random.IntN(3)
		m := modeltest.FromPaths(t, p.Paths(random, episodes, 13/episodes)...)
		want := enumerate(m, gamma)
		for _, z := range []*scores{&exact, &sampled} {
			r := estimate(t, m, mvu.Options{Gamma: gamma, ForceSampler: z == &sampled, Samples: 300, Seed: uint64(trial)})
			if slices.Contains(r.Statuses, model.NeverEnds) != (want == nil) {
				t.Fatalf("trial %d: got statuses %v, want values %v", trial, r.Statuses, want)
			}
			for s, value := range want {
				if !math.IsNaN(value) {
					z.check(t, trial, r, s, value)
				} else if r.Statuses[s] != model.NoData || !math.IsNaN(r.Values[s]) || !math.IsNaN(r.SamplingErrors[s]) {
					t.Fatalf("trial %d: state %d was never left, but got %+v", trial, s, r)
				}
			}
		}
		// Many states at once may share a shuffle. One alone always walks.
		if s := random.Int32N(int32(m.States())); want != nil && !math.IsNaN(want[s]) {
			o := mvu.Options{Gamma: gamma, States: []int32{s}, ForceSampler: true, Samples: 300, Seed: uint64(trial)}
			alone.check(t, trial, estimate(t, m, o), 0, want[s])
		}
	}
	alone.requireStandard(t)
	if sampled.requireStandard(t); exact.sampled > 0 {
		t.Errorf("%d values of small models were sampled", exact.sampled)
	}
}
