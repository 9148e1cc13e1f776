package cli

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/pathvalue/pathvalue/client"
	"github.com/pathvalue/pathvalue/cmd/pathvalue/internal/chart"
	"github.com/pathvalue/pathvalue/cmd/pathvalue/internal/progress"
	"github.com/pathvalue/pathvalue/cmd/pathvalue/internal/show"
	pb "github.com/pathvalue/pathvalue/gen/pathvalue/v1"
	"github.com/spf13/cobra"
)

type estimateFlags struct {
	loadFlags
	server               connection
	rows                 rowFlags
	format               formatFlag
	request              pb.EstimateRequest
	estimators           []string
	standardErrors, plot string
	timeout              time.Duration
}

func estimateCommand() *cobra.Command {
	var f estimateFlags
	cmd := &cobra.Command{
		Use:   "estimate {FILE... --gamma G | --session NAME}",
		Short: "Print the state values of files or of a session",
		Long: `Print the state values of files, which needs no server, or of a session.

A file is CSV, TSV, JSON Lines or Parquet, plain or gzipped, and - is standard input. With --session,
--gamma gives ml and mvu at another discount than the session's.`,
		Example: `  pathvalue estimate episodes.csv --gamma 0.99
  pathvalue estimate episodes.csv --gamma 1 --sort ml --top 20 --plot values.png
  pathvalue estimate --session run1 --estimators ml,mvu --states '(0, 0),(1, 0)' --format json`,
		RunE: func(cmd *cobra.Command, files []string) error {
			err := f.run(cmd, files)
			if err != nil && cmd.Context().Err() != nil {
				return errors.New("interrupted")
			}
			return err
		},
	}
	flags := cmd.Flags()
	flags.StringVar(&f.request.Session, "session", "", "the session's `name`")
	flags.StringSliceVar(&f.estimators, "estimators", nil, "the `names` among td, iml, mc, mc_every, ml and mvu (default all that the session has)")
	flags.StringVar(&f.standardErrors, "standard-errors", "auto", "`how` ml's are computed: auto, exact or none")
	flags.BoolVar(&f.request.Pseudoinverse, "pseudoinverse", false, "at gamma 1, give ml's Moore-Penrose answer where episodes never end")
	flags.Uint64Var(&f.request.MvuSamples, "mvu-samples", 0, "samples per state where mvu is sampled (default chosen by a pilot run)")
	flags.BoolVar(&f.request.MvuForceSampler, "mvu-force-sampler", false, "sample mvu even where it can be exact")
	flags.Uint64Var(&f.request.Seed, "seed", 0, "seeds sampling")
	flags.DurationVar(&f.timeout, "timeout", 0, "the most time for solving; mvu takes fewer samples to meet it")
	flags.StringVar(&f.plot, "plot", "", "also draw the values into this .png or .svg `file`")
	cobra.CheckErr(cmd.MarkFlagFilename("plot", "png", "svg"))
	complete(cmd, "estimators", estimatorNames...)
	complete(cmd, "standard-errors", "auto", "exact", "none")
	f.format.register(cmd, "table", "csv", "json")
	f.rows.register(cmd)
	f.register(cmd)
	addConnection(cmd, &f.server)
	return cmd
}

func (f *estimateFlags) run(cmd *cobra.Command, files []string) error {
	if err := f.check(files); err != nil {
		return err
	}
	answer := func(c *client.Client) error {
		response, err := f.estimate(cmd, c)
		if err != nil {
			return err
		}
		return f.print(cmd, response)
	}
	if len(files) == 0 {
		return f.server.with(answer)
	}
	return inProcess(func(c *client.Client) error {
		f.request.Session = "file"
		if err := f.load(cmd, c, f.request.Session, files, func(string) {}); err != nil {
			return err
		}
		return answer(c)
	})
}

// check completes the request from the flags, and finds their faults before any work is done.
func (f *estimateFlags) check(files []string) (err error) {
	req := &f.request
	if (len(files) == 0) == (req.Session == "") {
		return errors.New(`give either files or --session; see "pathvalue estimate --help"`)
	}
	if req.Estimators, err = parseEstimators("estimators", f.estimators); err != nil {
		return err
	}
	if req.StandardErrors, err = enumValue[pb.StandardErrors]("standard-errors", f.standardErrors, "STANDARD_ERRORS_", pb.StandardErrors_value); err != nil {
		return err
	}
	if len(files) == 0 {
		for _, name := range slices.Concat(changed(f.settings.flags), changed(f.files.flags)) {
			if name != "gamma" {
				return fmt.Errorf("--%s applies when files are loaded, and cannot change a session afterwards", name)
			}
			req.Gamma = &f.settings.gamma
		}
	}
	if f.plot != "" {
		if err := chart.Check(f.plot); err != nil {
			return err
		}
	}
	return f.rows.check(req.Estimators)
}

func (f *estimateFlags) estimate(cmd *cobra.Command, c *client.Client) (*pb.EstimateResponse, error) {
	ctx, req := cmd.Context(), &f.request
	session, err := c.GetSession(ctx, req.Session)
	if err != nil {
		return nil, err
	}
	if req.States, err = f.rows.states(session); err != nil {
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
	defer progress.On(cmd.ErrOrStderr()).Wait(fmt.Sprintf("Solving %d states", session.Totals.States)).Close()
	response, err := c.Estimate(ctx, req)
	if err != nil && errors.Is(ctx.Err(), context.DeadlineExceeded) {
		err = fmt.Errorf("solving took longer than --timeout %s; allow more, or ask for fewer --estimators or --states", f.timeout)
	}
	return response, err
}

func (f *estimateFlags) print(cmd *cobra.Command, r *pb.EstimateResponse) error {
	view, err := f.rows.order.View(r.Values)
	if err != nil {
		return err
	}
	// The plot comes first, since a pipe that closes early ends the process. If it fails, the values are still printed.
	var unplotted error
	if f.plot != "" {
		unplotted = chart.Save(f.plot, view, r.Summary, f.rows.order.By)
	}
	var legend []string
	switch out := cmd.OutOrStdout(); f.format.value {
	case "csv":
		err = show.CSV(out, view, r.Summary)
	case "json":
		err = show.JSON(out, view, r.Summary)
	default:
		legend, err = show.Table(out, view, nil)
	}
	if err != nil {
		return err
	}
	for _, line := range legend {
		say(cmd, "", line)
	}
	if shown, all := len(view.Rows), len(view.GetVisits()); shown < all {
		say(cmd, "note: ", fmt.Sprintf("--top shows %d of %d states.", shown, all))
	}
	for _, note := range r.Summary.Notes {
		say(cmd, "note: ", note)
	}
	return unplotted
}
