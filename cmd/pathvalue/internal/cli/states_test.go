package cli

import (
	"slices"
	"testing"

	pb "github.com/pathvalue/pathvalue/gen/pathvalue/v1"
)

func TestStatesAreSpeltAsInFiles(t *testing.T) {
	f := rowFlags{lists: []string{`3.0, [1 0],(2, 'a,)'),"(1,)"`, `"x, y",it's,007`}, exact: []string{"3.0"}}
	got, err := f.states(&pb.Session{Settings: &pb.Settings{}})
	if want := []string{"3", "(1, 0)", `(2, "a,)")`, "(1,)", "x, y", "it's", "007", "3.0"}; err != nil || !slices.Equal(got.Strings, want) {
		t.Errorf("got %q (%v), want %q", got.GetStrings(), err, want)
	}
}

func TestAFrameReplacesTheLastWithoutWrapping(t *testing.T) {
	text, lines := redraw("short\n0123456789\n", 3, 8)
	if want := "\r\x1b[3Ashort\x1b[K\n012345…\x1b[K\n\x1b[J"; text != want || lines != 2 {
		t.Errorf("got %q and %d lines, want %q", text, lines, want)
	}
}
