package show

import (
	"fmt"
	"io"
	"math"
	"strconv"
	"strings"

	pb "github.com/pathvalue/pathvalue/gen/pathvalue/v1"
)

// Table writes aligned columns, with the true values first if there are any. It returns the lines
// that explain the marks that it used.
func Table(out io.Writer, v View, truth []float64) (legend []string, err error) {
	t := table{View: v, spread: spread(v)}
	grid := Grid{{"state", "visits"}}
	if truth != nil {
		grid[0] = append(grid[0], "true")
	}
	for _, c := range v.GetColumns() {
		grid[0] = append(grid[0], Word(c.Estimator))
	}
	for _, row := range v.Rows {
		cells := []string{Text(v.Label(row)), strconv.FormatUint(v.Visits[row], 10)}
		if truth != nil {
			cells = append(cells, t.plain(truth[row], row))
		}
		for _, c := range v.Columns {
			cells = append(cells, t.cell(c, row))
		}
		grid = append(grid, cells)
	}
	return t.legend(), grid.Write(out)
}

// table notes which marks its cells have used.
type table struct {
	View
	spread                             float64
	errors, unknown, imputed           bool
	sampled, imprecise                 bool
	largestSamplingError, largestBound float64
}

// spread returns the distance from the least value shown to the greatest.
func spread(v View) float64 {
	least, greatest := math.Inf(1), math.Inf(-1)
	for _, c := range v.GetColumns() {
		for _, row := range v.Rows {
			if x := c.Values[row]; finite(x) {
				least, greatest = min(least, x), max(greatest, x)
			}
		}
	}
	return greatest - least
}

// place returns the last digit to show of a value that has no standard error of its own: its
// fourth, or a later one that is needed to tell it from the others or to compare it with its row.
func (t *table) place(x float64, row int) int {
	place := min(placeOf(x, 4), placeOf(t.spread, 3))
	for _, c := range t.Columns {
		place = min(place, placeOf(At(c.StandardErrors, row), 2))
	}
	return place
}

func (t *table) plain(x float64, row int) string {
	place := t.place(x, row)
	// Zeros at the end are dropped only where they are all that follows, so 0.5 is not 0.5000.
	if short := trimmed(x, place); short == trimmed(x, math.MinInt/2) {
		return short
	}
	return rounded(x, place)
}

func (t *table) cell(c *pb.Column, row int) string {
	x, se := c.Values[row], At(c.StandardErrors, row)
	if !finite(x) {
		return strings.ReplaceAll(Word(c.Statuses[row]), "_", " ")
	}
	text := t.plain(x, row)
	switch {
	case len(c.StandardErrors) == 0:
	case !finite(se):
		text, t.unknown = text+" ± ?", true
	case se == 0:
		text, t.errors = text+" ± 0", true
	default:
		text, t.errors = rounded(x, placeOf(se, 2))+" ± "+errorText(se), true
	}
	if finite(se) && len(c.StandardErrorsImputed) > 0 && c.StandardErrorsImputed[row] {
		text, t.imputed = text+"*", true
	}
	if len(c.Exact) > 0 && !c.Exact[row] {
		e := At(c.SamplingErrors, row)
		if e > 0 {
			text = rounded(x, max(placeOf(e, 1), t.place(x, row)))
		}
		text, t.sampled, t.largestSamplingError = "~ "+text, true, max(t.largestSamplingError, e)
	}
	if c.Statuses[row] == pb.Status_STATUS_IMPRECISE {
		text, t.imprecise, t.largestBound = "! "+text, true, max(t.largestBound, At(c.ErrorBounds, row))
	}
	return text
}

func (t *table) legend() (lines []string) {
	add := func(used bool, line string) {
		if used {
			lines = append(lines, line)
		}
	}
	bound := "its numerical error has no known bound"
	if finite(t.largestBound) {
		bound = fmt.Sprintf("its numerical error is at most %.2g", t.largestBound*1.05) // Rounding must not lower a bound.
	}
	sampling := "its sampling error is unknown"
	if finite(t.largestSamplingError) {
		sampling = "the largest sampling error is " + errorText(t.largestSamplingError)
	}
	add(t.errors, "± one standard error")
	add(t.unknown, "? too few visits for a standard error")
	add(t.imputed, "* the standard error borrows a variance for states left only once")
	add(t.sampled, "~ sampled, not exact; "+sampling)
	add(t.imprecise, "! not solved to full precision; "+bound)
	return lines
}
