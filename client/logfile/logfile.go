// Package logfile reads transitions from users' files.
package logfile

import (
	"bufio"
	"compress/gzip"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"iter"
	"slices"
	"strconv"

	"github.com/pathvalue/pathvalue/client"
)

var columns = []string{"episode", "state", "reward", "next_state", "terminated", "truncated"}

// Row is a transition and the line that it came from.
type Row struct {
	client.Transition[string]
	Line int
}

// Read yields the rows of a CSV file, plain or gzipped, whose header names the columns episode,
// state, reward, next_state, terminated and truncated.
func Read(in io.Reader) iter.Seq2[Row, error] {
	return func(yield func(Row, error) bool) {
		if err := read(in, func(row Row) bool { return yield(row, nil) }); err != nil {
			yield(Row{}, err)
		}
	}
}

func read(in io.Reader, yield func(Row) bool) (err error) {
	buffered := bufio.NewReader(in)
	in = buffered
	if magic, _ := buffered.Peek(2); string(magic) == "\x1f\x8b" {
		if in, err = gzip.NewReader(buffered); err != nil {
			return err
		}
	}
	reader := csv.NewReader(in)
	header, err := reader.Read()
	if err != nil {
		return fmt.Errorf("reading the header: %w", err)
	}
	var at []int
	for _, name := range columns {
		if at = append(at, slices.Index(header, name)); !slices.Contains(header, name) {
			return fmt.Errorf("line 1: there is no column %q", name)
		}
	}
	open, episodes := map[string]uint64{}, uint64(0)
	for {
		record, err := reader.Read()
		if errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
		var row Row
		var errs [3]error
		row.Line, _ = reader.FieldPos(0)
		row.State, row.Next = record[at[1]], record[at[3]]
		row.Reward, errs[0] = strconv.ParseFloat(record[at[2]], 64)
		row.Terminated, errs[1] = strconv.ParseBool(record[at[4]])
		row.Truncated, errs[2] = strconv.ParseBool(record[at[5]])
		if err := errors.Join(errs[:]...); err != nil {
			return fmt.Errorf("line %d: %w", row.Line, err)
		}
		name := record[at[0]]
		if open[name] == 0 {
			episodes++
			open[name] = episodes
		}
		if row.Episode = open[name]; row.Terminated || row.Truncated {
			delete(open, name)
		}
		if !yield(row) {
			return nil
		}
	}
}
