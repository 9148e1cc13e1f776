package soak

import (
	"context"
	"errors"
	"fmt"

	"github.com/pathvalue/pathvalue/client"
	"github.com/pathvalue/pathvalue/internal/workload"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
)

const (
	churnSessions = 8
	// churnTransitions is enough for a snapshot. A session gets it churnRounds times, and so is trimmed.
	churnTransitions, churnRounds = 8000, 3
)

// churn keeps making, filling and deleting sessions, so that kills land in those steps too. It checks
// each session's count whenever it comes back to it, and returns how many it deleted.
func churn(ctx context.Context, c *client.Client, seed uint64, stopped func() bool) (deleted int, err error) {
	agent, written := workload.NewAgent(10, seed), [churnSessions]uint64{}
	for turn := 0; !stopped(); turn++ {
		i := turn % churnSessions
		name := fmt.Sprint("churn", i)
		s, err := c.CreateSession(ctx, name, workload.Settings())
		if err != nil {
			return deleted, err
		}
		if s.Totals.Transitions != written[i] {
			return deleted, fmt.Errorf("%d transitions were acknowledged, but the session %s has %d", written[i], name, s.Totals.Transitions)
		}
		if written[i] == churnRounds*churnTransitions {
			// A deletion that was cut off and sent again may find the session gone.
			if err := c.DeleteSession(ctx, name); err != nil && status.Code(err) != codes.NotFound {
				return deleted, err
			}
			written[i] = 0
			deleted++
			continue
		}
		w, err := client.NewWriter[int64](ctx, c, name, client.WriterOptions{})
		if err != nil {
			return deleted, err
		}
		for n := 0; n < churnTransitions && err == nil; n++ {
			err = w.Write(agent.Step())
		}
		if err := errors.Join(err, w.Close()); err != nil {
			return deleted, err
		}
		written[i] += churnTransitions
	}
	return deleted, nil
}
