package logfile_test

import (
	"bytes"
	"compress/gzip"
	"fmt"
	"strings"
	"testing"

	"github.com/pathvalue/pathvalue/client/logfile"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

func Example() {
	log := "s,a,r,sp,done\n\"[0 0]\",up,-1,\"[0 1]\",False\n\"[0 1]\",up,5,\"[0 2]\",True\n"
	for row, err := range logfile.Read(strings.NewReader(log), logfile.Options{}) {
		fmt.Println(row.Line, row.State, row.Reward, row.Terminated, err)
	}
	// Output:
	// 2 (0, 0) -1 false <nil>
	// 3 (0, 1) 5 true <nil>
}

func gzipped(text string) string {
	var b bytes.Buffer
	w := gzip.NewWriter(&b)
	_, _ = w.Write([]byte(text))
	_ = w.Close()
	return b.String()
}

func TestEncodingsAndSeparators(t *testing.T) {
	csv := sample(t, "plain.csv")
	with := func(pairs ...string) string { return strings.NewReplacer(pairs...).Replace(csv) }
	encoded := func(e encoding.Encoding) string {
		text, err := e.NewEncoder().String(csv)
		if err != nil {
			t.Fatal(err)
		}
		return text
	}
	header, body, _ := strings.Cut(csv, "\n")
	same := map[string]string{
		"plain": csv, "gzip": gzipped(csv), "joined gzip": gzipped(csv[:70]) + gzipped(csv[70:]), "no last newline": strings.TrimSpace(csv),
		"byte-order mark": "\ufeff" + csv, "UTF-32": encoded(utf32.UTF32(utf32.LittleEndian, utf32.UseBOM)),
		"UTF-16LE": encoded(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)), "UTF-16BE": encoded(unicode.UTF16(unicode.BigEndian, unicode.UseBOM)),
		"unmarked UTF-16": encoded(unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)),
		"CRLF":            with("\n", "\r\n"), "CR": with("\n", "\r"), "CRCRLF": with("\n", "\r\r\n"), "Ctrl-Z": csv + "\x1a",
		"tabs": with(",", "\t"), "bars": with(",", "|"), "spaces": "# " + with(",", "   "), "padding": with(",", " , "), "trailing commas": with("\n", ",,\n"),
		"quotes":         `"` + strings.TrimSuffix(with(",", `","`, "\n", "\"\n\""), `"`),
		"decimal commas": "sep=;\n" + with(",", ";", ".", ",", "1000", "1.000"), "thousands": with("1000", `"1,000.00"`, "-", "−"),
		"blank rows": with("\n", "\n\n,,,,,\n"), "title": "State and reward, by episode\nRun 3\n\n" + csv, "comment": csv + "# the end\n",
		"header again": strings.Replace(csv, "2,a,-", "\ufeff"+header+"\n2,a,-", 1),
		"flags":        with("false", "0.0", "true", "TRUE"), "blank flags": with("false", "", "true", "np.True_"), "wrapped rewards": with("0.5", "tensor(0.5000)", "-1.25", "[-1.25]"),
		"names": "Episode ID,Obs,REWARD,nextObs,Terminal,TimeLimit.truncated\n" + body, "primes": "ep,s,r,s',term,trunc\n" + body,
		"code page in an unused column": with("truncated\n", "truncated,caf\xe9\n", "e\n", "e,caf\xe9\n"),
	}
	forms := []form{
		{name: "no header", file: body, options: options{Header: strings.Split(header, ",")}, want: plain},
		{name: "other delimiter", file: with(",", "¦"), options: options{Delimiter: '¦'}, want: plain},
		{name: "code page", file: "s,r,sp,terminal\ncaf\xe9,1,x,1\n", options: options{Encoding: "cp1252"}, want: "café 1 END"},
		{name: "decimal comma by flag", file: "s;r;sp;terminal\na;1,234;x;1\n", options: options{Decimal: "comma"}, want: "a 1.234 END"},
		{name: "decimal comma shown later", file: "s;r;sp;terminal\n3,0;1.234;x;1\n1.000;0,5;x;1\n", want: "3 1234 END; 1000 0.5 END"},
		{name: "coordinates are no decimals", file: "s;r;sp;terminal\n1,0;0,5;1,1;0\n1,1;1;x;1\n", want: "1,0 0.5 1,1; 1,1 1 END"},
		{name: "cell of two lines", file: "s,r,sp,terminal\n\"[[1 2]\n [3 4]]\",1,x,1\n", want: "((1, 2), (3, 4)) 1 END"},
		{name: "tuples without quotes", file: "s,r,sp,terminal\n(0, 'a'),1,(1, \"b\"),0\n(1, 'b'),2,(2, 'c'),1\n", want: `(0, "a") 1 (1, "b"); (1, "b") 2 END`},
		{name: "unnamed last column", file: "s,r,sp,terminal,\na,1,x,1,0\n", want: "a 1 END"},
		{name: "episodes with decimal commas", file: "ep;s;r;sp;terminal\n1,0;(0, 1);0,5;b\x00;0\n1;b;1;x;1\n", want: "(0, 1) 0.5 b; b 1 END"},
		{name: "missing state", file: "s,r,sp,terminal\nNaN,1,x,1\n", want: "NaN 1 END", warning: `"NaN", first on line 2`},
		{name: "missing next state", file: "s,r,sp,timeout\na,1,NaN,1\n", want: "a 1 NaN CUT", warning: `"NaN", first on line 2`},
		{name: "header alone", file: header, warning: "no transitions"},
	}
	for name, file := range same {
		forms = append(forms, form{name: name, file: file, want: plain})
	}
	checkForms(t, forms)
}

func TestColumns(t *testing.T) {
	checkForms(t, []form{
		{name: "pandas", file: sample(t, "pandas.csv"), want: pairs},
		{name: "several", file: sample(t, "coordinates.tsv"), options: options{Columns: columns("state=x,y", "reward=gain")}, want: pairs},
		{name: "the own name wins", file: "observation,state,r,reward,next_state,terminated\n0.37,a,9,1,b,1\n", want: "a 1 END"},
		{name: "partner", file: "state,obs,reward,next_state,next_obs,truncated\nx,a,1,y,b,1\n", options: options{Columns: columns("state=obs")}, want: "a 1 b CUT"},
		{name: "done alone", file: "s,a,r,sp,done\n1,0,5,2,1\n", want: "1 5 END", warning: "time limits count as terminations"},
		{name: "done and truncated", file: "s,r,sp,done,timeout\n1,5,2,1,1\n1,6,2,1,0\n", want: "1 5 2 CUT; 1 6 END"},
		{name: "done and terminated", file: "s,r,sp,done,terminal\n1,5,2,1,0\n1,6,2,1,1\n", want: "1 5 2 CUT; 1 6 END"},
		{name: "both flags", file: "s,r,sp,terminated,truncated\n1,5,2,1,1\n", want: "1 5 END"},
		{name: "two columns for episodes", file: "env,ep,s,r,sp,terminal\n0,1,a,1,b,0\n1,1,c,2,x,1\n0,1,b,3,x,1\n", options: options{Columns: columns("episode=env,ep")}, want: "a 1 b; c 2 END; b 3 END"},
	})
}

func TestJSON(t *testing.T) {
	lines := sample(t, "steps.jsonl")
	late := strings.Repeat(`{"s": 1, "r": 0, "sp": 1}`+"\n", 10_001) + `{"s": 1, "r": 2, "sp": 1, "terminated": true}`
	checkForms(t, []form{
		{name: "lines", file: lines, want: pairs},
		{name: "comments", file: "// run 3\n" + lines + "# {the end", want: pairs},
		{name: "array", file: "[\n" + strings.ReplaceAll(strings.TrimSpace(lines), "\n", ",\n") + "\n]", want: pairs},
		{name: "objects", file: `{"s": {"y": "\u00e9\ud83d\ude00", "x": 1.0}, "r": 1, "sp": {"x":1,"y":"é😀"}, "truncated": true}`, want: `{"x": 1, "y": "é😀"} 1 {"x": 1, "y": "é😀"} CUT`},
		{name: "big integers", file: `{"s": 9007199254740993, "r": 1, "sp": 9007199254740992, "truncated": 1}`, want: "9007199254740993 1 9007199254740992 CUT"},
		{name: "a flag that first appears late", file: late, want: strings.Repeat("1 0 1; ", 10_001) + "1 2 END"},
	})
}

func TestParquet(t *testing.T) {
	checkForms(t, []form{
		{name: "pandas", file: sample(t, "pandas.parquet"), want: plain},
		{name: "gzipped", file: gzipped(sample(t, "pandas.parquet")), want: plain},
		{name: "Polars", file: sample(t, "polars.parquet"), want: plain},
		{name: "lists and decimals", file: sample(t, "lists.parquet"), want: pairs},
		{name: "structs and half floats", file: sample(t, "struct.parquet"), warning: "done",
			want: `{"grid": ((1, 2), (), (3,)), "room": "a"} -1.5 END; {"grid": None, "room": "b\""} 0.25 END`},
	})
}
