package table

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
)

// maxTitleLines is how far down a header is looked for.
const maxTitleLines = 200

// delimited is CSV, with any delimiter.
type delimited struct {
	*splitter
	columns []string
	unnamed int // blank cells at the header's end
}

// header is a line that may name the columns.
type header struct {
	names     []string
	delimiter rune
	line      int
	score     int
}

func openDelimited(in io.Reader, head []byte, o Options) (*Table, error) {
	h := findHeader(head, o)
	if h.names == nil || strings.Contains(strings.Join(h.names, ""), "\x00") {
		return nil, errors.New("it is not CSV, JSON Lines or Parquet; if it is text, give its --encoding")
	}
	d := &delimited{splitter: newSplitter(in, h.delimiter), columns: trimBlanks(h.names)}
	if d.unnamed = len(h.names) - len(d.columns); o.Header != nil {
		d.columns, d.unnamed, h.line = o.Header, 0, 0
	}
	for range h.line {
		if _, err := d.nextLine(); err != nil {
			return nil, err
		}
	}
	return &Table{Rows: d, Unit: "line", Delimiter: h.delimiter, Close: func() {}}, nil
}

// findHeader returns the line and the delimiter that give the most known names, or the first of those.
func findHeader(head []byte, o Options) (best header) {
	delimiters := []rune{',', '\t', ';', '|', ' '}
	if o.Delimiter != 0 {
		delimiters = []rune{o.Delimiter}
	}
	lines := newSplitter(bytes.NewReader(head), ',')
	for lines.line < maxTitleLines {
		text, err := lines.nextLine()
		if err != nil {
			break
		}
		text, commented := strings.CutPrefix(text, "#") // as NumPy writes a header
		if commented && o.Header != nil || strings.TrimSpace(text) == "" {
			continue
		}
		for _, delimiter := range delimiters {
			alone := splitter{lines: bufio.NewScanner(strings.NewReader("")), delimiter: string(delimiter)}
			names, err := alone.cells(text, o.Header != nil)
			if err != nil {
				continue
			}
			if h := (header{names, delimiter, lines.line, o.score(names, delimiter)}); best.names == nil || h.score > best.score {
				best = h
			}
		}
	}
	return best
}

func (o Options) score(names []string, delimiter rune) int {
	if o.Header != nil {
		if len(names) == len(o.Header) {
			return 1
		}
		return 0
	}
	known, enough := o.Score(names)
	switch {
	case enough && delimiter != ' ':
		return 2000 + known
	case enough: // A title such as "state and reward by episode" must lose to a real header.
		return 1000 + 10*known - min(len(names)-known, 9)
	case len(names) > 1 && delimiter != ' ':
		return 1 + known
	}
	return 0
}

func trimBlanks(cells []string) []string {
	for len(cells) > 0 && cells[len(cells)-1] == "" {
		cells = cells[:len(cells)-1]
	}
	return cells
}

func (d *delimited) Columns() []string { return d.columns }

func (d *delimited) Next() (Row, error) {
	for {
		text, err := d.nextLine()
		if err != nil {
			return Row{}, err
		}
		text = strings.TrimPrefix(text, byteOrderMark) // where files were joined
		line, width := d.line, len(d.columns)
		cells, err := d.cells(text, false)
		if (err != nil || !d.fits(cells)) && d.line == line && strings.ContainsAny(text, "([{") {
			cells, err = d.cells(text, true) // A tuple may have been printed without quotes.
		}
		filled := trimBlanks(cells)
		switch {
		case err != nil:
			return Row{}, err
		case len(filled) == 0, slices.Equal(filled, d.columns):
		case d.fits(cells):
			return Row{cells, line}, nil
		case !strings.HasPrefix(text, "#"):
			return Row{}, fmt.Errorf("line %d: it has %s, but the header has %d: %.80q", line, countCells(len(cells), width), width, text)
		}
	}
}

// fits tells whether a row has a cell for each column, and none that is filled beyond them.
func (d *delimited) fits(cells []string) bool {
	width := len(d.columns)
	return len(cells) == width+d.unnamed || len(cells) >= width && len(trimBlanks(cells)) <= width
}

func countCells(n, width int) string {
	switch {
	case n > width:
		return fmt.Sprintf("%d cells (one that holds the delimiter needs quotes)", n)
	case n == 1:
		return "1 cell"
	}
	return fmt.Sprintf("%d cells", n)
}
