package cli

import (
	"context"
	"errors"
	"fmt"
	"os"

	"github.com/pathvalue/pathvalue/client"
	"github.com/pathvalue/pathvalue/client/logfile"
	"github.com/spf13/cobra"
)

func loadCommand() *cobra.Command {
	var server connection
	var settings settingsFlags
	var session string
	cmd := &cobra.Command{
		Use:     "load FILE --session NAME --gamma G",
		Short:   "Stream a file of transitions into a session",
		Example: "  pathvalue load episodes.csv --session run1 --gamma 0.99",
		Args:    cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			return server.with(func(c *client.Client) error {
				n, err := load(cmd.Context(), c, session, &settings, args[0])
				if err == nil {
					fmt.Fprintf(cmd.ErrOrStderr(), "Loaded %d transitions into the session %q.\n", n, session)
				}
				return err
			})
		},
	}
	requireSession(cmd, &session)
	settings.register(cmd)
	server.register(cmd)
	return cmd
}

func requireSession(cmd *cobra.Command, session *string) {
	cmd.Flags().StringVar(session, "session", "", "the session's `name`")
	cobra.CheckErr(cmd.MarkFlagRequired("session"))
}

func load(ctx context.Context, c *client.Client, session string, flags *settingsFlags, path string) (n int, err error) {
	settings, err := flags.settings()
	if err != nil {
		return 0, err
	}
	file, err := os.Open(path)
	if err != nil {
		return 0, err
	}
	defer file.Close()
	if _, err := c.CreateSession(ctx, session, settings); err != nil {
		return 0, err
	}
	w, err := client.NewWriter[string](ctx, c, session, client.WriterOptions{})
	if err != nil {
		return 0, err
	}
	for row, err := range logfile.Read(file, logfile.Options{}) {
		if err == nil {
			if err = w.Write(row.Transition); err != nil {
				err = fmt.Errorf("line %d: %s", row.Line, sentence(err))
			}
		}
		if err != nil {
			return n, errors.Join(fmt.Errorf("%s: %w; the %d transitions before it were loaded", path, err, n), w.Close())
		}
		n++
	}
	return n, w.Close()
}
