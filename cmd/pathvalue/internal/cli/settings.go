package cli

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	pb "github.com/pathvalue/pathvalue/gen/pathvalue/v1"
	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

// enumValue returns the number of an enum's value from the name that users type, such as "mc_every".
func enumValue[E ~int32](flag, name, prefix string, values map[string]int32) (E, error) {
	if number := values[prefix+strings.ToUpper(strings.ReplaceAll(strings.TrimSpace(name), "-", "_"))]; number != 0 {
		return E(number), nil
	}
	return 0, fmt.Errorf("--%s must be one of %s, but is %q", flag, strings.Join(enumNames(prefix, values), ", "), name)
}

func enumNames(prefix string, values map[string]int32) (names []string) {
	for _, name := range slices.SortedFunc(maps.Keys(values), func(a, b string) int { return int(values[a] - values[b]) })[1:] {
		names = append(names, strings.ToLower(strings.TrimPrefix(name, prefix)))
	}
	return names
}

func parseEstimators(flag string, names []string) (estimators []pb.Estimator, err error) {
	for _, name := range names {
		e, err := enumValue[pb.Estimator](flag, name, "ESTIMATOR_", pb.Estimator_value)
		if err != nil {
			return nil, err
		}
		estimators = append(estimators, e)
	}
	return estimators, nil
}

// settingsFlags are the flags that configure a new session.
type settingsFlags struct {
	flags                                          *pflag.FlagSet
	gamma, lambda, stepExponent, stepSize, initial float64
	timing, imlTiming, trace                       string
	online                                         []string
}

func (f *settingsFlags) register(cmd *cobra.Command) {
	f.flags = pflag.NewFlagSet("session", pflag.ContinueOnError)
	f.flags.Float64Var(&f.gamma, "gamma", 0, "the discount, from 0 to 1")
	f.flags.StringSliceVar(&f.online, "online", nil, "the online `estimators` to keep (default td,iml,mc,mc_every)")
	f.flags.StringVar(&f.timing, "timing", "modified", "`when` td and iml update: online, modified, backward, or for td alone offline")
	f.flags.StringVar(&f.imlTiming, "iml-timing", "", "`when` iml updates, if not as --timing says")
	f.flags.Float64Var(&f.lambda, "lambda", 0, "td's trace decay, from 0 to 1")
	f.flags.StringVar(&f.trace, "trace", "accumulating", "td's `kind` of trace: accumulating or replacing")
	f.flags.Float64Var(&f.stepExponent, "step-exponent", 0, "td's step size is 1/n to this power at a state's n-th update (default 0.6)")
	f.flags.Float64Var(&f.stepSize, "step-size", 0, "a constant step size for td")
	f.flags.Float64Var(&f.initial, "initial-value", 0, "what td and iml take a state to be worth at first")
	cmd.Flags().AddFlagSet(f.flags)
	cmd.MarkFlagsMutuallyExclusive("step-exponent", "step-size")
}

// given returns the names of the settings flags that the command line has.
func (f *settingsFlags) given() (names []string) {
	f.flags.VisitAll(func(flag *pflag.Flag) {
		if flag.Changed {
			names = append(names, flag.Name)
		}
	})
	return names
}

func (f *settingsFlags) settings() (s *pb.Settings, err error) {
	if !f.flags.Changed("gamma") {
		return nil, fmt.Errorf("give the discount with --gamma, such as --gamma 0.99, or --gamma 1 for none")
	}
	s = &pb.Settings{Gamma: &f.gamma, InitialValue: f.initial, Td: &pb.TdOptions{TraceDecay: f.lambda}, Iml: &pb.ImlOptions{}}
	if s.Estimators, err = parseEstimators("online", f.online); err != nil {
		return nil, err
	}
	if s.Td.Trace, err = enumValue[pb.Trace]("trace", f.trace, "TRACE_", pb.Trace_value); err != nil {
		return nil, err
	}
	if s.Td.Timing, err = enumValue[pb.Timing]("timing", f.timing, "TIMING_", pb.Timing_value); err != nil {
		return nil, err
	}
	if f.imlTiming != "" {
		s.Iml.Timing, err = enumValue[pb.Timing]("iml-timing", f.imlTiming, "TIMING_", pb.Timing_value)
	} else if s.Td.Timing != pb.Timing_TIMING_OFFLINE {
		s.Iml.Timing = s.Td.Timing
	}
	if f.flags.Changed("step-exponent") {
		s.Td.Step = &pb.TdOptions_StepExponent{StepExponent: f.stepExponent}
	} else if f.flags.Changed("step-size") {
		s.Td.Step = &pb.TdOptions_StepSize{StepSize: f.stepSize}
	}
	return s, err
}
