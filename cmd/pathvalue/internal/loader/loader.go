// Package loader loads files into a session so that each transition counts once, however often a
// load is repeated or interrupted.
//
// Every file is read to its end before anything is sent. The session then keeps, with each batch, a
// digest of the file's transitions so far. A file that begins with those is carried on from there.
package loader

import (
	"context"
	"errors"
	"io"
	"slices"

	"github.com/pathvalue/pathvalue/client"
	"github.com/pathvalue/pathvalue/client/logfile"
	"github.com/pathvalue/pathvalue/cmd/pathvalue/internal/progress"
	pb "github.com/pathvalue/pathvalue/gen/pathvalue/v1"
	"google.golang.org/grpc/status"
)

// mostRaces is how often a file may lose its slot to other loads.
const mostRaces = 1000

// Loader loads files into one session.
type Loader struct {
	Client  *client.Client
	Session string
	Options logfile.Options
	// ID, if set, has a file compared only with what was loaded from its path under the same ID.
	ID string
	// Stdin is the file called "-".
	Stdin    io.Reader
	Progress progress.Display
	// Warn is told of what was assumed or left out, and Done of each file that was loaded whole.
	Warn, Done func(message string)

	ledger []entry
}

// Load checks the files, calls create for the session, and sends what that does not hold yet.
func (l *Loader) Load(ctx context.Context, names []string, create func() (*pb.Session, error)) error {
	var files []*file
	for _, name := range names {
		s, err := newSource(ctx, name, l.Stdin)
		if err != nil {
			return &Error{Cause: err}
		}
		defer s.close()
		f, err := l.survey(ctx, s)
		if err != nil {
			return &Error{Cause: err}
		}
		files = append(files, f)
	}
	l.warnOnce(files)
	session, err := create()
	if err == nil {
		err = l.rehearse(ctx, session, files)
	}
	if err != nil {
		return &Error{Cause: err}
	}
	for _, f := range files {
		if err := l.load(ctx, session, f); err != nil {
			return &Error{Cause: err, Begun: true}
		}
	}
	return nil
}

// Error is why a load failed.
type Error struct {
	Cause error
	// Begun tells that the session may hold a part of the files.
	Begun bool
}

func (e *Error) Error() string { return status.Convert(e.Cause).Message() }

// rehearse finds every file's slot, so that one that has none stops the load before it begins.
func (l *Loader) rehearse(ctx context.Context, session *pb.Session, files []*file) (err error) {
	if l.ledger, err = l.extend(ctx, nil); err != nil {
		return err
	}
	ledger := slices.Clone(l.ledger)
	for _, f := range files {
		if f.whole.Count == 0 {
			continue
		}
		if err := f.fits(session); err != nil {
			return err
		}
		slot, err := l.place(ctx, ledger, f)
		if err != nil {
			return err
		}
		ledger = put(ledger, slot, l.entry(f, f.whole))
	}
	return nil
}

func put(ledger []entry, slot int, e entry) []entry {
	if slot == len(ledger) {
		return append(ledger, e)
	}
	ledger[slot] = e
	return ledger
}

func (l *Loader) load(ctx context.Context, session *pb.Session, f *file) (err error) {
	if f.whole.Count == 0 {
		return nil
	}
	for range mostRaces {
		if err = l.try(ctx, session, f); !errors.Is(err, errOvertaken) {
			break
		}
	}
	return err
}

// try loads a file unless its slot has moved on since the ledger was read, or does so meanwhile.
func (l *Loader) try(ctx context.Context, session *pb.Session, f *file) error {
	slot, err := l.place(ctx, l.ledger, f)
	if err != nil {
		return err
	}
	from, err := l.fetch(ctx, slot)
	if err != nil {
		return err
	}
	if from.Count > 0 && (slot == len(l.ledger) || from.Count != l.ledger[slot].Count) {
		if l.ledger, err = l.extend(ctx, put(l.ledger, slot, from)); err != nil {
			return err
		}
		return errOvertaken
	}
	var s sent
	if from.Count < f.whole.Count || from.open > 0 {
		if s, err = l.send(ctx, session, f, slot, from); err != nil {
			return err
		}
		l.ledger = put(l.ledger, slot, s.whole)
	}
	l.report(session, f, from, s)
	return nil
}
