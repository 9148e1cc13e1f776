package logfile_test

import (
	"math"
	"strings"
	"testing"
)

func TestRefusalsNameTheLineTheCauseAndTheFlag(t *testing.T) {
	const head, row = "s,r,sp,done\n", `{"s": 1, "r": 0, "sp": 1}` + "\n"
	csv, parquet, infinite := sample(t, "plain.csv"), sample(t, "pandas.parquet"), math.Inf(1)
	for _, c := range []struct {
		file    string
		options options
		want    string // parts of the message, separated by |
	}{
		{file: " \n", want: "empty"},
		{file: "PK\x03\x04...", want: "Excel|save it as CSV"},
		{file: gzipped(csv)[:60], want: "cut off"},
		{file: parquet[:len(parquet)-9], want: "Parquet|cut off"},
		{file: "1,a,0,b\n", want: "--state-column|--header"},
		{file: "state,gain\n", want: `"gain"|--reward-column`},
		{file: "obs,observation,reward\n", want: `"obs", "observation"|--state-column`},
		{file: "state,reward,reward\n", want: "--reward-column"},
		{file: csv, options: options{Columns: columns("state=x")}, want: `no column "x"|"next_state"`},
		{file: csv, options: options{OnBreak: "ignore"}, want: "--on-break|loose"},
		{file: csv, options: options{Encoding: "klingon"}, want: "--encoding"},
		{file: csv, options: options{BlankReward: &infinite}, want: "--blank-reward"},
		{file: head + "a,1,b,0\n\nc,1,d,0\n", want: `line 4|"c"|line 2|"b"|--on-break cut|--on-break loose|--episode-column`},
		{file: head + "007,1,7,0\n007,1,7,1\n", want: "line 3|--on-break"},
		{file: head + "a,,b,1\n", want: "line 2|blank|--blank-reward"},
		{file: sample(t, "nan.parquet"), want: "row 3|--blank-reward"},
		{file: head + "a,inf,b,1\n", want: "line 2|not a number"},
		{file: head + "a,0x10,b,1\n", want: "line 2|not a number"},
		{file: head + "a,1e999,b,1\n", want: "line 2|beyond"},
		{file: head + "a,\x1b[2J,b,1\n", want: `line 2|"\x1b[2J"`},
		{file: head + "a,\"1,234\",b,1\n", want: `line 2|"1,234"|--decimal`},
		{file: "s;r;sp;done\na;1.234;b;1\n", want: `line 2|"1.234"|--decimal`},
		{file: "s;r;sp;done\na;0,5;b;1\na;0.5;b;1\n", want: "line 3|decimal mark"},
		{file: head + "a,0,5,b,1\n", want: "line 2|5 cells|header has 4"},
		{file: head + "a,1,b,0\nb,1", want: "line 3|2 cells"},
		{file: head + "a,1,b,2\n", want: "line 2|done flag|--done-column"},
		{file: head + ",1,b,1\n", want: "line 2|state is blank"},
		{file: "ep,s,r,sp\n1,NaN,1,b\nNaN,b,1,c\n", want: `line 3|"NaN"|--episode-column none`},
		{file: "ep,s,r,sp\n#REF!,a,1,b\n", want: "line 2|missing value"},
		{file: head + "a,1,,0\n", want: "line 2|--unended terminated"},
		{file: head + "caf\xe9,1,b,1\n", want: "line 2|--encoding"},
		{file: head + "[0 0 0 ... 0 0 0],1,b,1\n", want: `line 2|"..."`},
		{file: "s,r,sp,done,note\na,1,b,1,\"oops\na,2,b,1,\n", want: "line 2|never closed"},
		{file: "s,r,sp,done,terminal,timeout\na,1,b,1,0,0\n", want: "line 2|--done-column none"},
		{file: "s,r,done\na,1,0\nb,0,1\n", want: "line 2|--reward-row leaving|--reward-row arriving|--next-state-column"},
		{file: "s,r,done\na,1,0\nb,,1\na,1,0\nb,2,1\n", want: "--reward-row"},
		{file: "s,r,done\na,1,0\nb,,1\na,1,0\nb,2,1\n", options: options{RewardRow: "leaving"}, want: "line 3|--blank-reward"},
		{file: "s,r,done\na,,0\nb,,0\nc,1,1\n", want: "line 3|--blank-reward"},
		{file: "s,r,done\na,1,0\nb,,0\nc,,1\n", want: "line 3|--blank-reward"},
		{file: "step,s,r\n0,a,1\n1,b,1\n0,a,1\n", options: options{RewardRow: "leaving"}, want: "line 4|--on-break cut|--step-column none"},
		{file: "s,r\na,1\n", options: options{OnBreak: "loose"}, want: "--next-state-column"},
		{file: "ep,s,r,sp\n1,a,1,b\n2,a,1,a\n2,a,1,a\n2,a,1,a\n1,b,1,c\n", options: options{LookAhead: 2}, want: `line 6|"1"|--look-ahead`},
		{file: row + `{"s": 1, "r": 0, "r": 1, "sp": 1}`, want: `line 2|"r" appears twice`},
		{file: row + `{"s": 1, "r": 0` + "\n" + row, want: "line 2|never closed"},
		{file: row + `{"s": 1 "r": 0}`, want: "line 2|not valid"},
		{file: row + "Traceback\n", want: "line 2|not a JSON object"},
		{file: row + `{"s": 1, "sp": 1}`, want: "line 2|--blank-reward"},
		{file: "[" + row, want: "never closed"},
		{file: strings.Repeat(row, 10_000) + `{"s": 1, "r": 0, "sp": 1, "episode": 2}`, want: `line 10001|"episode" first appears`},
	} {
		got, _, err := readAll(strings.NewReader(c.file), c.options)
		for part := range strings.SplitSeq(c.want, "|") {
			if err == nil || !strings.Contains(err.Error(), part) {
				t.Errorf("%.80q gives %.80q (%v), want an error with %q", c.file, got, err, part)
			}
		}
	}
}
