//go:build unix

package soak

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"syscall"
	"time"

	"github.com/pathvalue/pathvalue/client"
	"github.com/pathvalue/pathvalue/cmd/pathvalue-lab/internal/cluster"
	pb "github.com/pathvalue/pathvalue/gen/pathvalue/v1"
	"github.com/pathvalue/pathvalue/internal/process"
	"github.com/pathvalue/pathvalue/internal/workload"
	"google.golang.org/protobuf/proto"
)

// faultKinds is how many faults make one turn through all victims, killed and paused.
const faultKinds = 6

// faults kills or pauses replicas and NATS nodes in turn. Each stays down until all agents are
// writing again. It returns the longest that an agent waited for an acknowledgement.
func faults(ctx context.Context, out io.Writer, dir string, times int, seed uint64) (longest time.Duration, err error) {
	c, err := cluster.Start(ctx, dir, frequentSnapshots...)
	if err != nil {
		return 0, err
	}
	defer c.Stop()
	a, b := c.Replicas[0].Address, c.Replicas[1].Address
	// Spelling an address another way changes a client's first choice, so that both replicas take writes.
	const sortsLast = "passthrough:///"
	var clients []*client.Client
	for _, addresses := range []string{a, b, c.Addresses(), a + "," + sortsLast + b, b + "," + sortsLast + a} {
		connected, err := client.New(addresses, client.Options{RetryTimeout: time.Minute})
		if err != nil {
			return 0, err
		}
		defer connected.Close()
		clients = append(clients, connected)
	}
	direct, failingOver := clients[:2], clients[2:]
	s, err := failingOver[0].CreateSession(ctx, session, workload.Settings())
	if err != nil {
		return 0, err
	}

	l, rng := startLoad(ctx, seed, failingOver...), rand.New(rand.NewPCG(seed, 2))
	defer func() { _ = l.stop() }()
	for i := range times {
		leader, err := c.Settle(ctx, s.Id)
		if err != nil {
			return 0, err
		}
		victim, name := c.Nodes[leader], "the journal's leader"
		switch i % 3 {
		case 1:
			victim, name = busiest(c.Replicas), "a replica"
		case 2:
			victim, name = c.Nodes[(leader+1+rng.IntN(2))%len(c.Nodes)], "a NATS follower"
		}
		pause, verb := i%faultKinds >= 3, "killed"
		if pause {
			verb = "paused"
		}
		if err := l.awaitProgress(time.Now().Add(time.Duration(rng.Int64N(int64(time.Second))))); err != nil {
			return 0, err
		}
		if err := l.survive(victim, pause); err != nil {
			return 0, fmt.Errorf("%s %s: %w", verb, name, err)
		}
		waited, err := l.whilePaused(func() error { return errors.Join(l.checkAcknowledged(direct[0]), agree(ctx, direct[0], direct[1])) })
		if err != nil {
			return 0, fmt.Errorf("%s %s: %w", verb, name, err)
		}
		longest = max(longest, waited)
		fmt.Fprintf(out, "faults: %s %s; the longest wait was %.1f s, and the replicas agree\n", verb, name, waited.Seconds())
	}
	if err := errors.Join(l.stop(), l.checkCounts(ctx, direct[0]), l.checkCounts(ctx, direct[1])); err != nil {
		return 0, err
	}
	fmt.Fprintf(out, "faults: %d faults; all %d transitions are there once; %d batches were stored but had to be sent again\n", times, l.acknowledged, l.resent)
	return longest, nil
}

// busiest returns the replica that is taking the most writes now.
func busiest(replicas []*process.Process) *process.Process {
	var taken [2]float64
	for _, sign := range []float64{-1, 1} {
		for i, replica := range replicas {
			n, _ := replica.Metric("pathvalue_transitions_total") // If it does not answer, either will do.
			taken[i] += sign * n
		}
		time.Sleep(100 * time.Millisecond)
	}
	if taken[1] > taken[0] {
		return replicas[1]
	}
	return replicas[0]
}

// survive takes a process down, waits for the agents to carry on without it, and brings it back.
func (l *load) survive(victim *process.Process, pause bool) error {
	revive := victim.Start
	if pause {
		if err := victim.Signal(syscall.SIGSTOP); err != nil {
			return err
		}
		revive = func() error { return victim.Signal(syscall.SIGCONT) }
	} else {
		victim.Kill()
	}
	// Acknowledgements in the first second may be from before the fault.
	if err := errors.Join(l.awaitProgress(time.Now().Add(time.Second)), revive()); err != nil {
		return err
	}
	return l.awaitProgress(time.Now().Add(time.Second))
}

// agree fails unless two replicas give the same revision and the same bits.
func agree(ctx context.Context, a, b *client.Client) error {
	req := &pb.EstimateRequest{Session: session}
	first, errA := a.Estimate(ctx, req)
	second, errB := b.Estimate(ctx, req)
	if err := errors.Join(errA, errB); err != nil {
		return err
	}
	if !proto.Equal(first, second) {
		return fmt.Errorf("the replicas disagree, at revisions %d and %d", first.Summary.Session.Revision, second.Summary.Session.Revision)
	}
	return nil
}
