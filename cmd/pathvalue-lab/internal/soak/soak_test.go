package soak

import (
	"os"
	"testing"
)

// These are the soak run, short. They check counts and agreement; its time limits are not tested here.

func TestKillsLoseAndDoubleNothing(t *testing.T) {
	if err := kills(t.Context(), os.Stdout, t.TempDir(), 20, 1); err != nil {
		t.Fatal(err)
	}
}

func TestClusterFaultsLoseAndDoubleNothing(t *testing.T) {
	if _, err := faults(t.Context(), os.Stdout, t.TempDir(), faultKinds, 1); err != nil {
		t.Fatal(err)
	}
}
