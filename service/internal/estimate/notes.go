package estimate

import (
	"fmt"
	"math"
	"slices"

	pb "github.com/pathvalue/pathvalue/gen/pathvalue/v1"
	"github.com/pathvalue/pathvalue/service/internal/check"
)

func (j *Job) note(format string, args ...any) {
	j.summary.Notes = append(j.summary.Notes, fmt.Sprintf(format, args...))
}

// counted returns "1 state" or "2 states".
func counted[N int | uint64](n N, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", n, noun)
}

func count[T comparable](column []T, value T) (n int) {
	for _, v := range column {
		if v == value {
			n++
		}
	}
	return n
}

var statusNotes = []struct {
	status pb.Status
	format string
}{
	{pb.Status_STATUS_NEVER_ENDS, "%s has no value for %s from which some paths never end. Use a gamma below 1."},
	{pb.Status_STATUS_IMPRECISE, "%s could not be solved to full precision for %s."},
	{pb.Status_STATUS_DIVERGED, "%s diverged for %s."},
	{pb.Status_STATUS_INCONSISTENT_COUNTS, "%s has no value for %s, because no set of paths could have produced the merged counts."},
}

// explain adds the caveats that a reader of the finished answer should know.
func (j *Job) explain() {
	totals := j.summary.Session.Totals
	monteCarlo := j.wants(pb.Estimator_ESTIMATOR_MC) || j.wants(pb.Estimator_ESTIMATOR_MC_EVERY)
	if n := totals.StatesNeverLeft; n > 0 {
		j.note("No transition left %s. Such a state has no estimate, and as a successor counts as 0 in ml and as the initial value in td and iml.", counted(n, "state"))
	}
	if n := totals.TruncatedEpisodes + totals.OpenEpisodes; n > 0 && monteCarlo {
		j.note("Monte Carlo leaves out %s that did not terminate (%d truncated, %d open).", counted(n, "episode"), totals.TruncatedEpisodes, totals.OpenEpisodes)
	}
	if n := totals.MergedTransitions; n > 0 && slices.ContainsFunc(j.estimators, check.IsOnline) {
		j.note("td and Monte Carlo have not seen %s that came from merges. iml uses them from each state's next transition.", counted(n, "transition"))
	}
	if n := totals.OpenEpisodes; n > 0 && j.wants(pb.Estimator_ESTIMATOR_MVU) {
		j.note("mvu leaves out %s.", counted(n, "open episode"))
	}
	for _, c := range j.values.Columns {
		j.explainColumn(c)
	}
	if probes := j.summary.StandardErrorProbes; probes > 0 {
		j.note("ml's standard errors are approximate, each to about %.0f%%. Ask for fewer states to get exact ones.", 100/math.Sqrt(2*float64(probes)))
	}
}

func (j *Job) explainColumn(c *pb.Column) {
	name := check.EstimatorName(c.Estimator)
	for _, n := range statusNotes {
		if states := count(c.Statuses, n.status); states > 0 {
			j.note(n.format, name, counted(states, "state"))
		}
	}
	if n := count(c.StandardErrorsImputed, true); n > 0 {
		j.note("The standard errors of %s rest on states left only once, and borrow a variance for those.", counted(n, "state"))
	}
	if n := count(c.Guarantees, pb.Guarantee_GUARANTEE_TRUNCATED); n > 0 && c.Estimator == pb.Estimator_ESTIMATOR_MVU {
		j.note("mvu is not guaranteed to be unbiased for %s, because truncated episodes are completed with ml.", counted(n, "state"))
	}
}
