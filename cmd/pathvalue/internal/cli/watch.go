package cli

import (
	"fmt"
	"time"

	"github.com/pathvalue/pathvalue/client"
	"github.com/pathvalue/pathvalue/cmd/pathvalue/internal/show"
	pb "github.com/pathvalue/pathvalue/gen/pathvalue/v1"
	"github.com/spf13/cobra"
	"google.golang.org/protobuf/types/known/durationpb"
)

func watchCommand() *cobra.Command {
	var server connection
	var req pb.WatchRequest
	var estimators, states []string
	var interval time.Duration
	cmd := &cobra.Command{
		Use:     "watch --session NAME",
		Short:   "Follow a session's online values until interrupted",
		Example: "  pathvalue watch --session run1 --states 0,1 --interval 500ms",
		Args:    cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) (err error) {
			if req.Estimators, err = parseEstimators("estimators", estimators); err != nil {
				return err
			}
			req.Interval = durationpb.New(interval)
			return server.with(func(c *client.Client) error { return watch(cmd, c, &req, states) })
		},
	}
	requireSession(cmd, &req.Session)
	cmd.Flags().StringSliceVar(&estimators, "estimators", nil, "which of td, iml, mc and mc_every (default all that the session has)")
	cmd.Flags().StringSliceVar(&states, "states", nil, "the states to show (default all)")
	cmd.Flags().DurationVar(&interval, "interval", time.Second, "the least time between updates")
	server.register(cmd)
	return cmd
}

func watch(cmd *cobra.Command, c *client.Client, req *pb.WatchRequest, states []string) error {
	ctx, out := cmd.Context(), cmd.OutOrStdout()
	session, err := c.GetSession(ctx, req.Session)
	if err != nil {
		return err
	}
	if req.States, err = parseStates(states, session); err != nil {
		return err
	}
	for update, err := range c.Watch(ctx, req) {
		if err == nil {
			fmt.Fprintf(out, "revision %d: %d transitions\n", update.Revision, update.Totals.Transitions)
			err = show.Table(out, update.Values, nil)
		}
		if err != nil && ctx.Err() == nil { // An interrupt is how watching ends.
			return err
		}
	}
	return nil
}
