package logfile

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/pathvalue/pathvalue/client/logfile/internal/cell"
	"github.com/pathvalue/pathvalue/client/logfile/internal/episode"
	"github.com/pathvalue/pathvalue/client/logfile/internal/layout"
	"github.com/pathvalue/pathvalue/client/logfile/internal/table"
)

const defaultLookAhead = 100_000

func oneOf(flag, value string, allowed ...string) error {
	if value == "" || slices.Contains(allowed, value) {
		return nil
	}
	return fmt.Errorf("--%s must be one of %s, but is %q", flag, strings.Join(allowed, ", "), value)
}

func (o Options) check() error {
	_, encoding := table.Encoding(o.Encoding)
	err := cmp.Or(encoding, oneOf("decimal", o.Decimal, "point", "comma"), oneOf("reward-row", o.RewardRow, "leaving", "arriving"),
		oneOf("on-break", o.OnBreak, "refuse", "cut", "loose"), oneOf("unended", o.Unended, "truncated", "terminated"))
	switch {
	case err != nil:
		return err
	case o.BlankReward != nil && !(math.Abs(*o.BlankReward) <= layout.MaxReward):
		return fmt.Errorf("--blank-reward must be finite and at most %g in magnitude, but is %g", layout.MaxReward, *o.BlankReward)
	case o.LookAhead < 0:
		return fmt.Errorf("--look-ahead cannot be negative, but is %d", o.LookAhead)
	case strings.ContainsRune("\"\r\n", o.Delimiter):
		return fmt.Errorf("--delimiter cannot be %q", o.Delimiter)
	}
	return nil
}

func (o Options) numbers(t *table.Table) cell.Numbers {
	switch {
	case o.Decimal == "comma":
		return cell.Numbers{Mark: ','}
	case o.Decimal == "point", t.Unit == "row":
		return cell.Numbers{Mark: '.'}
	}
	return cell.Numbers{DoubtPoint: t.Delimiter == ';'}
}

// rules returns how to join a file's rows, given the first of them.
func (o Options) rules(l *layout.Layout, unit string, sample []layout.Entry, wholeFile bool) (episode.Rules, error) {
	r := episode.Rules{
		Cut: o.OnBreak == "cut", Loose: o.OnBreak == "loose", Terminate: o.Unended == "terminated",
		BlankReward: o.BlankReward, LookAhead: max(cmp.Or(o.LookAhead, defaultLookAhead), 2), Unit: unit,
	}
	if l.Has(layout.Next) {
		if o.RewardRow == "arriving" {
			return r, errors.New("--reward-row arriving is for files without next states; to ignore this file's, pass --next-state-column none")
		}
		return r, nil
	}
	switch guess := episode.GuessForm(sample, wholeFile); {
	case r.Loose:
		return r, errors.New("loose transitions need a column of next states; name it with --next-state-column")
	case o.RewardRow == "arriving":
		r.Form = episode.Arriving
	case o.RewardRow == "leaving" && (guess != episode.LeavingToFinal || o.BlankReward != nil):
		r.Form = episode.Leaving
	case guess != episode.Whole && o.BlankReward == nil:
		r.Form = guess
	case len(sample) > 0:
		return r, fmt.Errorf("%s %d: no column is known as the next state, so it is unclear which step the reward belongs to. "+
			"Pass --reward-row leaving if a row has the reward for leaving its state, or --reward-row arriving if for reaching it. "+
			"If there is such a column, name it with --next-state-column", unit, sample[0].Line)
	}
	return r, nil
}
