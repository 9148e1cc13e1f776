package main

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestExportedShardsAreMergedOnce(t *testing.T) {
	dir := t.TempDir()
	t.Setenv("PATHVALUE_ADDR", serve(t, "--in-memory").Address)
	var exports []string
	for _, reward := range []string{"1", "4"} {
		log, export := filepath.Join(dir, reward+".csv"), filepath.Join(dir, reward+".jsonl")
		check(t, os.WriteFile(log, []byte("episode,state,reward,next_state,terminated,truncated\n1,a,"+reward+",end,true,false\n"), 0o600))
		run(t, "load", log, "--session", reward, "--gamma", "1")
		check(t, os.WriteFile(export, []byte(run(t, "export", "--session", reward)), 0o600))
		exports = append(exports, export)
	}
	run(t, "merge", exports[0], "--session", "all")
	if _, stderr, err := try(t, "merge", exports[0], exports[1], "--session", "all"); err != nil || !strings.Contains(stderr, `already holds an export of "1"`) {
		t.Errorf("merging a file again says %q (%v)", stderr, err)
	}
	if got := parse(t, run(t, "estimate", "--session", "all", "--format", "json")); got.Transitions != 2 || *got.States[0].ML.Value != 2.5 {
		t.Errorf("got %+v, want 2 transitions and a value of 2.5", got)
	}
	if _, stderr, err := try(t, "merge", exports[0], "--session", "1"); err == nil || !strings.Contains(stderr, "would count twice") {
		t.Errorf("merging a session into itself says %q", stderr)
	}
}
