// Package cli is the commands of pathvalue.
package cli

import (
	"context"
	"fmt"
	"io"

	"github.com/spf13/cobra"
	"google.golang.org/grpc/status"
)

const version = "0.1.0"

// Run runs a command line and returns the exit status.
func Run(ctx context.Context, args []string, in io.Reader, out, errOut io.Writer) int {
	root := &cobra.Command{
		Use:           "pathvalue",
		Short:         "Estimate the state values of a Markov reward process from streamed episodes",
		Version:       version,
		SilenceUsage:  true,
		SilenceErrors: true,
	}
	root.AddCommand(serveCommand(), demoCommand(), loadCommand(), estimateCommand(), watchCommand(), sessionsCommand(), exportCommand(), mergeCommand())
	root.SetArgs(args)
	root.SetIn(in)
	root.SetOut(out)
	root.SetErr(errOut)
	if err := root.ExecuteContext(ctx); err != nil {
		fmt.Fprintln(errOut, "pathvalue:", sentence(err))
		return 1
	}
	return 0
}

// sentence returns an error's message without gRPC's "rpc error: code = ..." before it.
func sentence(err error) string { return status.Convert(err).Message() }
