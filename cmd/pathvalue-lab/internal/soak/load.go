package soak

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"strconv"
	"sync"
	"sync/atomic"
	"time"

	"github.com/pathvalue/pathvalue/client"
	pb "github.com/pathvalue/pathvalue/gen/pathvalue/v1"
	"github.com/pathvalue/pathvalue/internal/workload"
	"golang.org/x/sync/errgroup"
)

const (
	session    = "soak"
	loadStates = 300
	loadBatch  = 200
	// loadPause paces each agent, so that a small machine has time left for elections.
	loadPause = 2 * time.Millisecond
)

// edge is a state and its next state, which is -1 for termination.
type edge [2]int64

// load is agents that write until they are stopped, and keep their own count of what they wrote.
type load struct {
	ctx     context.Context // ends when an agent fails
	agents  *errgroup.Group
	stopped atomic.Bool
	// gate is held by the agents while they have anything unacknowledged.
	gate    sync.RWMutex
	pausing atomic.Bool

	mu           sync.Mutex
	sent         map[edge]uint64
	acknowledged uint64
	resent       int // batches that had been stored, although their acknowledgement was lost
	lastAck      []time.Time
	longestWait  time.Duration
}

// startLoad runs one agent on each client.
func startLoad(ctx context.Context, seed uint64, clients ...*client.Client) *load {
	l := &load{sent: map[edge]uint64{}, lastAck: make([]time.Time, len(clients))}
	l.agents, l.ctx = errgroup.WithContext(ctx)
	for i, c := range clients {
		l.agents.Go(func() error { return l.agent(c, i, workload.NewAgent(loadStates, seed+uint64(i))) })
	}
	return l
}

func (l *load) agent(c *client.Client, index int, agent *workload.Agent) error {
	w, err := client.NewWriter[int64](l.ctx, c, session, client.WriterOptions{
		BatchSize: loadBatch, FlushInterval: -1, MaxUnacknowledged: 8, KeepEpisodesOpen: true,
		OnAck: func(ack *pb.ObserveResponse) { l.noteAck(index, ack) },
	})
	if err != nil {
		return err
	}
	sent := map[edge]uint64{}
	for !l.stopped.Load() && err == nil {
		l.gate.RLock()
		for ; !l.pausing.Load() && !l.stopped.Load() && err == nil; time.Sleep(loadPause) {
			for i := 0; i < loadBatch && err == nil; i++ {
				t := agent.Step()
				if err = w.Write(t); t.Terminated {
					t.Next = -1
				}
				sent[edge{t.State, t.Next}]++
			}
		}
		if err == nil {
			err = w.Flush()
		}
		l.gate.RUnlock()
	}
	l.mu.Lock()
	for e, n := range sent {
		l.sent[e] += n
	}
	l.mu.Unlock()
	return errors.Join(err, w.Close())
}

func (l *load) noteAck(agent int, ack *pb.ObserveResponse) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.acknowledged += loadBatch; ack.Duplicate {
		l.resent++
	}
	if last := l.lastAck[agent]; !last.IsZero() {
		l.longestWait = max(l.longestWait, time.Since(last))
	}
	l.lastAck[agent] = time.Now()
}

// awaitProgress returns once every agent has had an acknowledgement after a moment.
func (l *load) awaitProgress(after time.Time) error {
	for behind := true; behind; time.Sleep(time.Millisecond) {
		if l.ctx.Err() != nil { // An agent gives up after a minute, which bounds this loop.
			return context.Cause(l.ctx)
		}
		l.mu.Lock()
		behind = false
		for _, last := range l.lastAck {
			behind = behind || !last.After(after)
		}
		l.mu.Unlock()
	}
	return nil
}

// whilePaused runs check while nothing is written or in flight, and returns with it the longest
// that any agent had waited for an acknowledgement since the last pause.
func (l *load) whilePaused(check func() error) (time.Duration, error) {
	l.pausing.Store(true)
	l.gate.Lock()
	defer l.gate.Unlock()
	l.pausing.Store(false)
	err := check()
	l.mu.Lock()
	defer l.mu.Unlock()
	waited := l.longestWait
	clear(l.lastAck)
	l.longestWait = 0
	return waited, err
}

// checkAcknowledged fails if the session holds less than has been acknowledged.
func (l *load) checkAcknowledged(c *client.Client) error {
	l.mu.Lock()
	acknowledged := l.acknowledged
	l.mu.Unlock()
	s, err := c.GetSession(l.ctx, session)
	if err == nil && s.Totals.Transitions < acknowledged {
		return fmt.Errorf("%d transitions were acknowledged, but the session has %d", acknowledged, s.Totals.Transitions)
	}
	return err
}

func (l *load) stop() error {
	l.stopped.Store(true)
	return l.agents.Wait()
}

// checkCounts compares every edge's count with the stopped agents' own.
func (l *load) checkCounts(ctx context.Context, c *client.Client) error {
	s, chunks, err := c.ExportStatistics(ctx, session)
	if err != nil {
		return err
	}
	stored := map[edge]uint64{}
	for _, chunk := range chunks {
		for i, n := range chunk.Counts {
			from, _ := strconv.ParseInt(chunk.States.Strings[i], 10, 64)
			to, _ := strconv.ParseInt(chunk.NextStates.Strings[i], 10, 64)
			if chunk.Terminated[i] {
				to = -1
			}
			stored[edge{from, to}] += n
		}
	}
	if !maps.Equal(stored, l.sent) || s.Totals.Transitions != l.acknowledged {
		return fmt.Errorf("the counts differ from those sent: %d transitions are stored, and %d were acknowledged", s.Totals.Transitions, l.acknowledged)
	}
	return nil
}
