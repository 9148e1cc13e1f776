package cli

import (
	"fmt"
	"text/tabwriter"

	"github.com/pathvalue/pathvalue/client"
	"github.com/pathvalue/pathvalue/cmd/pathvalue/internal/show"
	"github.com/spf13/cobra"
)

func sessionsCommand() *cobra.Command {
	var server connection
	cmd := &cobra.Command{
		Use:     "sessions",
		Short:   "List the sessions, or delete one",
		Example: "  pathvalue sessions\n  pathvalue sessions delete run1",
		Args:    cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			return server.with(func(c *client.Client) error { return listSessions(cmd, c) })
		},
	}
	remove := &cobra.Command{
		Use:     "delete NAME",
		Short:   "Delete a session and its data",
		Example: "  pathvalue sessions delete run1",
		Args:    cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			return server.with(func(c *client.Client) error { return c.DeleteSession(cmd.Context(), args[0]) })
		},
	}
	server.register(cmd)
	server.register(remove)
	cmd.AddCommand(remove)
	return cmd
}

func listSessions(cmd *cobra.Command, c *client.Client) error {
	sessions, err := c.ListSessions(cmd.Context())
	if err != nil {
		return err
	}
	w := tabwriter.NewWriter(cmd.OutOrStdout(), 0, 0, 2, ' ', 0)
	fmt.Fprintln(w, "session\tgamma\ttransitions\tstates\tterminated\ttruncated\topen")
	for _, s := range sessions {
		if t := s.Totals; s.Problem == "" {
			fmt.Fprintf(w, "%s\t%g\t%d\t%d\t%d\t%d\t%d\n", show.Text(s.Name), s.Settings.GetGamma(), t.Transitions, t.States, t.TerminatedEpisodes, t.TruncatedEpisodes, t.OpenEpisodes)
		} else {
			fmt.Fprintf(w, "%s\t%s\n", show.Text(s.Name), show.Text(s.Problem))
		}
	}
	return w.Flush()
}
