package loader

import (
	"context"
	"errors"
	"fmt"
	"io"
	"strconv"

	"github.com/pathvalue/pathvalue/client/logfile"
	pb "github.com/pathvalue/pathvalue/gen/pathvalue/v1"
)

var errEnough = errors.New("enough rows were read")

// file is a source that has been read to its end without a fault.
type file struct {
	*source
	whole    prefix
	warnings []string
	sums     map[uint64]uint64 // of the prefixes that have been asked for

	// What a session might refuse.
	longest    place
	notInteger *place
	mostOpen   int
}

// place is a state and its line.
type place struct {
	state string
	line  int
}

// each calls use with each of a source's transitions. Faults of the file are given its name.
func (l *Loader) each(ctx context.Context, s *source, task string, o logfile.Options, use func(*logfile.Row) error) error {
	bar := l.Progress.Bytes(task+" "+s.name, s.size)
	defer bar.Close()
	return s.read(ctx, bar.Add, func(in io.Reader) error {
		var row logfile.Row
		var err error
		for row, err = range logfile.Read(in, o) {
			if err != nil {
				return fmt.Errorf("%s: %w", s.name, err)
			}
			if err := use(&row); err != nil {
				return err
			}
		}
		return nil
	})
}

func (l *Loader) survey(ctx context.Context, s *source) (*file, error) {
	f, d, open := &file{source: s, sums: map[uint64]uint64{}}, newDigest(), lengths{}
	options := l.Options
	options.Warn = func(message string) { f.warnings = append(f.warnings, message) }
	err := l.each(ctx, s, "Checking", options, func(row *logfile.Row) error {
		d.add(row)
		f.note(row.State, row.Line)
		if !row.Terminated {
			f.note(row.Next, row.Line)
		}
		open.follow(row, 0)
		f.mostOpen = max(f.mostOpen, len(open))
		return nil
	})
	f.whole = d.prefix()
	f.sums[f.whole.Count] = f.whole.Sum
	return f, err
}

func (f *file) note(state string, line int) {
	if len(state) > len(f.longest.state) {
		f.longest = place{state, line}
	}
	if f.notInteger == nil {
		if n, err := strconv.ParseInt(state, 10, 64); err != nil || state[0] < '1' && strconv.FormatInt(n, 10) != state {
			f.notInteger = &place{state, line}
		}
	}
}

// fits tells whether a session will take the file, as far as that can be known beforehand.
func (f *file) fits(s *pb.Session) error {
	switch p := f.notInteger; {
	case p != nil && s.Settings.StateKind == pb.StateKind_STATE_KIND_INTEGER:
		return fmt.Errorf("%s: line %d: the session has integer states, but %.40q is none", f.name, p.line, p.state)
	case uint64(len(f.longest.state)) > s.Limits.KeyBytes:
		return fmt.Errorf("%s: line %d: the state %.40q... has %d bytes, but the server allows %d (serve --max-key-bytes)",
			f.name, f.longest.line, f.longest.state, len(f.longest.state), s.Limits.KeyBytes)
	case uint64(f.mostOpen) > s.Limits.OpenEpisodes:
		return fmt.Errorf("%s: it has %d episodes open at once, but the server allows %d (serve --max-open-episodes)", f.name, f.mostOpen, s.Limits.OpenEpisodes)
	}
	return nil
}

// begins tells whether a file begins with a prefix. It reads the file again only if the rungs leave that open.
func (l *Loader) begins(ctx context.Context, f *file, p prefix) (bool, error) {
	if _, parted := f.whole.shared(p); parted || p.Count > f.whole.Count {
		return false, nil
	}
	if _, known := f.sums[p.Count]; !known {
		d := newDigest()
		err := l.each(ctx, f.source, "Comparing", l.Options, func(row *logfile.Row) error {
			if d.add(row); d.count == p.Count {
				return errEnough
			}
			return nil
		})
		if err != nil && !errors.Is(err, errEnough) {
			return false, err
		}
		f.sums[p.Count] = d.sum()
	}
	return f.sums[p.Count] == p.Sum, nil
}

// lengths holds how many transitions each open episode has had.
type lengths map[uint64]uint64

// follow counts a row, and reports whether its episode must be cut there to stay within a limit. Zero is no limit.
func (l lengths) follow(row *logfile.Row, limit uint64) (cut bool) {
	ends := row.Terminated || row.Truncated
	if l[row.Episode]++; ends || l[row.Episode] == limit {
		delete(l, row.Episode)
		return !ends
	}
	return false
}
