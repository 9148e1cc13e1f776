package cli

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/pathvalue/pathvalue/client"
	"github.com/pathvalue/pathvalue/cmd/pathvalue/internal/show"
	pb "github.com/pathvalue/pathvalue/gen/pathvalue/v1"
	"github.com/spf13/cobra"
)

type estimateFlags struct {
	server                 connection
	settings               settingsFlags
	request                pb.EstimateRequest
	estimators, states     []string
	standardErrors, format string
	timeout                time.Duration
}

func estimateCommand() *cobra.Command {
	var f estimateFlags
	cmd := &cobra.Command{
		Use:   "estimate {FILE --gamma G | --session NAME}",
		Short: "Print the state values of a file or a session",
		Example: `  pathvalue estimate episodes.csv --gamma 0.99
  pathvalue estimate --session run1 --estimators ml,mvu --format json`,
		Args: cobra.MaximumNArgs(1),
		RunE: f.run,
	}
	flags := cmd.Flags()
	flags.StringVar(&f.request.Session, "session", "", "the session's `name`")
	flags.StringSliceVar(&f.estimators, "estimators", nil, "which of td, iml, mc, mc_every, ml and mvu (default all that the session has)")
	flags.StringSliceVar(&f.states, "states", nil, "the states to show (default all)")
	flags.StringVar(&f.standardErrors, "standard-errors", "auto", "`how` ml's are computed: auto, exact or none")
	flags.BoolVar(&f.request.Pseudoinverse, "pseudoinverse", false, "at gamma 1, give ml's Moore-Penrose answer where episodes never end")
	flags.Uint64Var(&f.request.MvuSamples, "mvu-samples", 0, "samples per state where mvu is sampled (default chosen by a pilot run)")
	flags.BoolVar(&f.request.MvuForceSampler, "mvu-force-sampler", false, "sample mvu even where it can be exact")
	flags.Uint64Var(&f.request.Seed, "seed", 0, "seeds sampling")
	flags.DurationVar(&f.timeout, "timeout", 0, "the most time for solving; mvu takes fewer samples to meet it")
	flags.StringVar(&f.format, "format", "table", "table, csv or json")
	f.settings.register(cmd)
	f.server.register(cmd)
	return cmd
}

func (f *estimateFlags) run(cmd *cobra.Command, files []string) (err error) {
	req := &f.request
	if req.Estimators, err = parseEstimators("estimators", f.estimators); err != nil {
		return err
	}
	if req.StandardErrors, err = enumValue[pb.StandardErrors]("standard-errors", f.standardErrors, "STANDARD_ERRORS_", pb.StandardErrors_value); err != nil {
		return err
	}
	write, err := show.Format(f.format)
	if err != nil {
		return err
	}
	if (len(files) == 0) == (req.Session == "") {
		return errors.New("give either a file or --session")
	}
	answer := func(c *client.Client) error {
		response, err := f.estimate(cmd.Context(), c)
		if err != nil {
			return err
		}
		if err := write(cmd.OutOrStdout(), response); err != nil {
			return err
		}
		for _, note := range response.Summary.Notes {
			fmt.Fprintln(cmd.ErrOrStderr(), "note:", note)
		}
		return nil
	}
	if len(files) > 0 {
		return inProcess(func(c *client.Client) error {
			req.Session = "file"
			if _, err := load(cmd.Context(), c, req.Session, &f.settings, files[0]); err != nil {
				return err
			}
			return answer(c)
		})
	}
	for _, name := range f.settings.given() {
		if name != "gamma" {
			return fmt.Errorf("--%s is fixed when a session is created; it applies here only with a file", name)
		}
		req.Gamma = &f.settings.gamma
	}
	return f.server.with(answer)
}

func (f *estimateFlags) estimate(ctx context.Context, c *client.Client) (*pb.EstimateResponse, error) {
	req := &f.request
	session, err := c.GetSession(ctx, req.Session)
	if err != nil {
		return nil, err
	}
	if req.States, err = parseStates(f.states, session); err != nil {
		return nil, err
	}
	if len(req.Estimators) == 0 {
		req.Estimators = session.Settings.Estimators
		if req.Gamma != nil && req.GetGamma() != session.Settings.GetGamma() {
			req.Estimators = []pb.Estimator{pb.Estimator_ESTIMATOR_ML, pb.Estimator_ESTIMATOR_MVU}
		}
	}
	if f.timeout > 0 {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeout(ctx, f.timeout)
		defer cancel()
	}
	return c.Estimate(ctx, req)
}
