package label

import "testing"

func TestSpellingsOfOneStateGetOneName(t *testing.T) {
	for name, spellings := range map[string][]string{
		"3":                  {"3", " 3 ", "3.0", "3.", "3.000000000000000000e+00", "np.int64(3)", "tensor(3.)", "array(3, dtype=int32)"},
		"0":                  {"0.0", "-0.0", "-0"},
		"-1200":              {"-1.2e3", "-12e+2"},
		"9007199254740993":   {"9007199254740993.0"},
		"(1, 0)":             {"(1,0)", "[1 0]", "[ 1.  0.]", "[1, 0]", "(True, False)", "[true,false]", "(np.int64(1), np.False_)", "array([1, 0])", "tensor([1, 0], device='cuda:0')"},
		"(1,)":               {"[1]", "(1, )"},
		"()":                 {"[]"},
		"((1, 2), (3,), ())": {"[[1 2]\n [3] []]"},
		"(0.5, 1e-07)":       {"[5.0e-01 1.0e-07]", "(.50, 0.0000001)"},
		`("a", "1")`:         {"('a', '1')", "['a' '1']", `(np.str_('a'), "\u0031")`},
		`("\"'\\",)`:         {`('"\'\\',)`},
		"(\"a\nb\",)":        {`["a\nb"]`},
		`{"x": 1, "y": ()}`:  {`{'y': [], 'x': 1.0}`},
	} {
		for _, text := range append(spellings, name) {
			if got := Of(text); got != name {
				t.Errorf("%q is named %q, want %q", text, got, name)
			}
		}
	}
}

func TestOtherTextIsItself(t *testing.T) {
	for _, text := range []string{
		"007", "007.0", "+3", "1e5", "1.10", "0.5", "1.23457E+17", "1.0000000000000000001", "18446744073709551617", "True", "None", "'a'", "(1)", "(a, b)",
		"(1, 0", "(1, 0) x", "[1,5 2,5]", "f(3)", "(007, 7)", "(0.10000000000000001, 0.1)", "0 outs|---", ".", "-", "",
	} {
		if got := Of(text); got != text {
			t.Errorf("%q is named %q", text, got)
		}
	}
}

func TestCellsMakeTheTupleThatPythonWould(t *testing.T) {
	const want = `(14, 1, 0, "a\"b", "007", (1, 2), 0.5)`
	if got := Tuple([]string{"14.0", "True", "false", `a"b`, "007", "[1 2]", "0.50"}); got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}
