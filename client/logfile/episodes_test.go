package logfile_test

import (
	"fmt"
	"io"
	"math/rand/v2"
	"runtime"
	"strings"
	"testing"

	"github.com/pathvalue/pathvalue/client/logfile"
)

func TestEpisodes(t *testing.T) {
	const restarts, unflagged = "s,r,sp\na,1,b\nb,2,c\na,3,c\n", "ep,s,r\n1,a,1\n2,c,3\n1,b,2\n2,d,4\n"
	leaving, arriving, five := options{RewardRow: "leaving"}, options{RewardRow: "arriving"}, 5.0
	checkForms(t, []form{
		{"no episode column", "s,r,sp,terminal\na,1,b,0\nb,2,c,1\na,3,c,1\n", options{}, "a 1 b; b 2 END; a 3 END", ""},
		{"no flags", "ep,s,r,sp\n1,a,1,b\n2,a,3,c\n1,b,2,c\n", options{}, "a 1 b; a 3 c CUT; b 2 c CUT", "2 episodes with no end flag"},
		{"no flags, terminated", "ep,s,r,sp\n1,a,1,b\n2,a,3,\n1,b,2,c\n", options{Unended: "terminated"}, "a 1 b; a 3 END; b 2 END", ""},
		{"cut", restarts, options{OnBreak: "cut"}, "a 1 b; b 2 c CUT; a 3 c CUT", "Cut 1 episode"},
		{"cut, terminated", restarts, options{OnBreak: "cut", Unended: "terminated"}, "a 1 b; b 2 END; a 3 END", "Cut 1 episode"},
		{"loose", "s,r,sp,terminal\nb,2,c,1\na,1,b,0\nb,3,a,0\n", options{OnBreak: "loose"}, "b 2 END; a 1 b CUT; b 3 a CUT", ""},
		{"blank reward", "s,r,sp,terminal\na,,b,0\nb,NaN,c,1\n", options{BlankReward: &five}, "a 5 b; b 5 END", ""},
		{"leaving", "s,r,terminal,timeout\na,1,0,0\nb,2,1,0\na,3,0,0\nc,4,0,1\n", leaving, "a 1 b; b 2 END; a 3 c CUT", "Left out 1 reward in the last row"},
		{"leaving, no flags", unflagged, options{RewardRow: "leaving", Unended: "terminated"}, "a 1 b; c 3 d; b 2 END; d 4 END", ""},
		{"arriving", "s,r,terminal,timeout\na,0,0,0\nb,2,0,0\nc,3,1,0\na,0,0,0\nc,4,0,1\n", arriving, "a 2 b; b 3 END; a 4 c CUT", ""},
		{"arriving, first rewards", unflagged, arriving, "a 2 b CUT; c 4 d CUT", "Left out 2 rewards in the first row"},
		{"blank first rewards", "s,r,terminal\na,,0\nb,2,1\nc,,0\nd,3,1\n", options{}, "a 2 END; c 3 END", "for arriving"},
		{"blank last rewards", "s,r,terminal,timeout\na,1,0,0\nb,2,0,0\nc,,1,0\na,3,0,0\nb,,0,1\n", options{}, "a 1 b; b 2 END; a 3 b CUT", "for leaving"},
		{"restart by step", "t,s,r\n0,a,1\n1,b,2\n0,a,3\n", options{RewardRow: "leaving", OnBreak: "cut", Unended: "terminated"}, "a 1 b; b 2 END; a 3 END", "Cut 1"},
	})
}

func TestContinuousStatesAreWarnedOf(t *testing.T) {
	for states, want := range map[int]bool{30_000: true, 15_000: false, 10: false} {
		var b strings.Builder
		for i := range 30_000 {
			fmt.Fprintf(&b, "0.%d1,0,x,1\n", i%states)
		}
		_, warnings, err := readAll(strings.NewReader("s,r,sp,terminal\n"+b.String()), options{})
		if err != nil || strings.Contains(warnings, "continuous") != want {
			t.Errorf("%d states in 30,000 rows give %q (%v)", states, warnings, err)
		}
	}
}

// Random interleaved episodes are written in each form, with the transitions that they stand for.
func TestEveryFormGivesTheSameTransitions(t *testing.T) {
	for seed := range uint64(200) {
		rng := rand.New(rand.NewPCG(seed, 0))
		type episode struct{ id, state, left, reward int }
		var open []*episode
		var want []string
		var whole, leaving, arriving, final string
		for started := 0; started < 6 || len(open) > 0; {
			if started < 6 && len(open) < 3 {
				started++
				open = append(open, &episode{id: started, state: rng.IntN(4), left: 1 + rng.IntN(5)})
			}
			i := rng.IntN(len(open))
			e, reward, next := open[i], 1+rng.IntN(9), rng.IntN(4)
			e.left--
			whole += fmt.Sprintf("%d,%d,%d,%d\n", e.id, e.state, reward, next)
			leaving += fmt.Sprintf("%d,%d,%d,%v\n", e.id, e.state, reward, e.left == 0)
			arriving += fmt.Sprintf("%d,%d,%d,0\n", e.id, e.state, e.reward)
			final += fmt.Sprintf("%d,%d,%d,0\n", e.id, e.state, reward)
			if e.left > 0 {
				want = append(want, fmt.Sprint(e.state, reward, next))
			} else {
				want = append(want, fmt.Sprint(e.state, reward, " END"))
				arriving += fmt.Sprintf("%d,%d,%d,1\n", e.id, next, reward)
				final += fmt.Sprintf("%d,%d,,1\n", e.id, next)
				open = append(open[:i], open[i+1:]...)
			}
			e.state, e.reward = next, reward
		}
		for file, o := range map[string]options{
			"ep,s,r,sp\n" + whole: {Unended: "terminated"}, "ep,s,r,done\n" + leaving: {RewardRow: "leaving"},
			"ep,s,r,done\n" + arriving: {RewardRow: "arriving"}, "ep,s,r,done\n" + final: {},
		} {
			if got, _, err := readAll(strings.NewReader(file), o); err != nil || got != strings.Join(want, "; ") {
				t.Fatalf("%s gives %s (%v), want %v", file, got, err, want)
			}
		}
	}
}

// The worst case: no episode has an end flag, so any could go on.
func TestMemoryDoesNotGrowWithTheFile(t *testing.T) {
	const rows = 120_000
	in, out := io.Pipe()
	defer in.Close()
	go func() {
		defer out.Close()
		fmt.Fprintln(out, "episode,state,reward,next_state")
		for i := 0; i < rows; i += 2 {
			fmt.Fprintf(out, "%[1]d,a,1,b\n%[1]d,b,1,c\n", i/2)
		}
	}()
	var heap []int64
	for row, err := range logfile.Read(in, options{LookAhead: 100}) {
		if err != nil {
			t.Fatal(err)
		}
		if row.Line == rows*2/3 || row.Line == rows {
			var m runtime.MemStats
			runtime.GC()
			runtime.ReadMemStats(&m)
			heap = append(heap, int64(m.HeapAlloc))
		}
	}
	if grown := heap[1] - heap[0]; grown > rows/3*8 {
		t.Errorf("the heap grew by %d bytes over %d rows", grown, rows/3)
	}
}
