package main

import (
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"github.com/pathvalue/pathvalue/client"
	"github.com/pathvalue/pathvalue/internal/testserver"
)

func writeLog(t *testing.T, name, content string) string {
	path := filepath.Join(t.TempDir(), name)
	check(t, os.WriteFile(path, []byte(content), 0o600))
	return path
}

func TestALoadThatWasKilledIsFinishedByTheNext(t *testing.T) {
	const rows = 300_000
	var log strings.Builder
	log.WriteString("episode,state,reward,next_state,terminated\n")
	rng, at := rand.New(rand.NewPCG(6, 0)), [5]int{}
	for range rows {
		e, next := rng.IntN(len(at)), rng.IntN(20)
		fmt.Fprintf(&log, "%d,%d,%d,%d,%t\n", e, at[e], rng.IntN(9), next, rng.IntN(30) == 0)
		at[e] = next
	}
	path, server := writeLog(t, "log.csv", log.String()), serve(t, "--in-memory")
	c := testserver.Dial(t, server.Address, client.Options{})
	load := []string{"load", path, "--session", "s", "--gamma", "0.9", "--lambda", "0.5", "--addr", server.Address}
	loaded := func() uint64 {
		session, _ := c.GetSession(t.Context(), "s") // It is not there at first.
		return session.GetTotals().GetTransitions()
	}
	for _, signal := range []os.Signal{os.Kill, os.Interrupt} {
		before, cmd := loaded(), exec.CommandContext(t.Context(), binary, load...)
		check(t, cmd.Start())
		testserver.Eventually(t, "a batch is loaded", func() bool { return loaded() > before || loaded() == rows })
		check(t, cmd.Process.Signal(signal))
		t.Log("the load ended with", cmd.Wait(), "at", loaded())
	}
	if _, stderr, err := try(t, load...); err != nil || !strings.Contains(stderr, "already been loaded") {
		t.Errorf("the last load said %q (%v)", stderr, err)
	}
	got := parse(t, run(t, "estimate", "--session", "s", "--format", "json", "--estimators", "td,iml,mc,ml", "--addr", server.Address))
	want := parse(t, run(t, "estimate", path, "--gamma", "0.9", "--lambda", "0.5", "--format", "json", "--estimators", "td,iml,mc,ml"))
	if got.Transitions != rows || !reflect.DeepEqual(got, want) {
		t.Errorf("the session has %d transitions, and other values than the file: %t", got.Transitions, !reflect.DeepEqual(got, want))
	}
}

func TestLoadKeepsASessionsSettingsAndSaysWhatBecameOfIt(t *testing.T) {
	t.Setenv("PATHVALUE_ADDR", serve(t, "--in-memory").Address)
	log := func(reward string) string { return writeLog(t, "log.csv", "s,r,sp,terminal\na,"+reward+",b,1\n") }
	if _, stderr, err := try(t, "load", log("\x1b[2J"), "--session", "s", "--gamma", "1"); err == nil || !strings.Contains(stderr, "Nothing was loaded") || strings.Contains(stderr, "\x1b") {
		t.Errorf("a bad file gives %q", stderr)
	}
	if got := run(t, "sessions", "--format", "json"); strings.Join(strings.Fields(got), "") != "[]" {
		t.Errorf("a bad file left the sessions %s", got)
	}
	run(t, "load", log("1"), "--session", "s", "--gamma", "1", "--lambda", "0.5")
	run(t, "load", log("2"), "--session", "s", "--gamma", "1")
	run(t, "load", log("6"), "--session", "s")
	if _, stderr, err := try(t, "load", log("7"), "--session", "s", "--gamma", "0.5"); err == nil || !strings.Contains(stderr, "gamma") {
		t.Errorf("another gamma gives %q", stderr)
	}
	if got := parse(t, run(t, "estimate", "--session", "s", "--format", "json")); *got.States[0].ML.Value != 3 {
		t.Errorf("the mean of 1, 2 and 6 is %v", *got.States[0].ML.Value)
	}
	if got := run(t, "__complete", "estimate", "--session", ""); !strings.HasPrefix(got, "s\n") {
		t.Errorf("the shell is offered %q", got)
	}
}
