package loader

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"strconv"

	"github.com/pathvalue/pathvalue/client"
	"github.com/pathvalue/pathvalue/client/logfile"
	pb "github.com/pathvalue/pathvalue/gen/pathvalue/v1"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
)

// batchSize is large because only one batch is in flight, while the next is read.
const batchSize = 16_384

var errOvertaken = errors.New("another load keeps writing this file to the session")

// sent is what sending a file found.
type sent struct {
	whole    entry  // the slot's entry afterwards
	reopened uint64 // episodes that the server had truncated, and that went on as new ones
	cut      uint64 // times that an episode reached the server's limit on length
}

// send writes what follows an entry into that entry's slot.
func (l *Loader) send(ctx context.Context, session *pb.Session, f *file, slot int, from entry) (s sent, err error) {
	if session.Settings.StateKind == pb.StateKind_STATE_KIND_INTEGER {
		s, err = sendAs(ctx, l, session, f, slot, from, func(state string) int64 {
			n, _ := strconv.ParseInt(state, 10, 64) // The survey has seen that it is one, unless it is ignored.
			return n
		})
	} else {
		s, err = sendAs(ctx, l, session, f, slot, from, func(state string) string { return state })
	}
	if status.Code(err) == codes.FailedPrecondition {
		err = errOvertaken
	}
	return s, err
}

func sendAs[S client.State](ctx context.Context, l *Loader, session *pb.Session, f *file, slot int, from entry, state func(string) S) (s sent, err error) {
	// A failure aborts the Writer. Closing it would send a last batch, and truncate the episodes that
	// the next load is to finish.
	ctx, abort := context.WithCancel(ctx)
	defer abort()
	d := newDigest()
	w, err := client.NewWriter[S](ctx, l.Client, l.Session, client.WriterOptions{
		Producer: producer(slot), BatchSize: batchSize, FlushInterval: -1,
		// A batch is sent only once the one before is known to be ours. So of two loads that race
		// for a slot, the loser adds nothing after the winner's batch.
		MaxUnacknowledged: 1,
		Checkpoint: func() []byte {
			checkpoint, _ := json.Marshal(l.entry(f, d.prefix())) // It has only numbers and strings.
			return checkpoint
		},
	})
	if err != nil {
		return s, err
	}
	// The Writer has asked for its own sequence number, which must still be that of the entry.
	if now, err := l.fetch(ctx, slot); err != nil {
		return s, err
	} else if now.sequence != from.sequence {
		return s, errOvertaken
	}
	changed := fmt.Errorf("%s: it changed while it was being loaded", f.name)
	open := lengths{}
	err = l.each(ctx, f.source, "Loading", l.Options, func(row *logfile.Row) error {
		d.add(row)
		cut := open.follow(row, session.Limits.EpisodeLength)
		if sum, known := f.sums[d.count]; known && sum != d.sum() || d.count > f.whole.Count {
			return changed
		}
		if d.count == from.Count {
			s.reopened = uint64(len(open)) - min(from.open, uint64(len(open)))
		}
		if d.count <= from.Count {
			return nil
		}
		if cut {
			s.cut++
		}
		return w.Write(client.Transition[S]{
			Episode: row.Episode, State: state(row.State), Reward: row.Reward, Next: state(row.Next), Terminated: row.Terminated, Truncated: row.Truncated || cut,
		})
	})
	if err == nil && d.count != f.whole.Count {
		err = changed
	}
	if err == nil {
		err = w.Close()
	}
	s.whole = l.entry(f, f.whole)
	return s, err
}
