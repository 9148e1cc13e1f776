package session

import (
	"context"
	"errors"
	"time"

	storagev1 "github.com/pathvalue/pathvalue/gen/pathvalue/storage/v1"
	pb "github.com/pathvalue/pathvalue/gen/pathvalue/v1"
	"github.com/pathvalue/pathvalue/service/internal/fault"
	"github.com/pathvalue/pathvalue/service/internal/fold"
	"google.golang.org/protobuf/proto"
)

const (
	// entryFraming bounds what a record spends on an entry beyond the entry itself.
	entryFraming = 8
	// pendingOverhead is charged to the budget for each write, so that tiny ones are bounded too.
	pendingOverhead = 512
)

// Batch is a checked ObserveRequest with the bytes that it was decoded from.
type Batch struct {
	Request *pb.ObserveRequest
	Encoded []byte
	// Estimators are those whose values the request asks for.
	Estimators []pb.Estimator
}

// Pending is a change on its way through the journal. Read its fields after Done.
type Pending struct {
	fold.Outcome
	// Values holds what a batch asked for.
	Values *pb.Values

	entry   *storagev1.Entry // nil to only catch up with the journal
	barrier bool             // catch up by writing, which a deposed leader cannot fake
	batch   *Batch
	size    int
	charged int64
	done    chan struct{}
}

var alreadyDone = func() chan struct{} {
	done := make(chan struct{})
	close(done)
	return done
}()

// Done is closed once the change is durable and folded in, or has failed.
func (p *Pending) Done() <-chan struct{} { return p.done }

func (p *Pending) wait(ctx context.Context) (fold.Outcome, error) {
	select {
	case <-p.done:
		return p.Outcome, p.Err
	case <-ctx.Done():
		return fold.Outcome{}, ctx.Err()
	}
}

// Observe queues a batch. It waits while the server holds too many writes.
func (s *Session) Observe(ctx context.Context, b *Batch) *Pending {
	return s.submit(ctx, &storagev1.Entry{Change: &storagev1.Entry_Observe{Observe: b.Encoded}}, b)
}

// Merge adds statistics.
func (s *Session) Merge(ctx context.Context, m *storagev1.Merge) (fold.Outcome, error) {
	return s.submit(ctx, &storagev1.Entry{Change: &storagev1.Entry_Merge{Merge: m}}, nil).wait(ctx)
}

func (s *Session) submit(ctx context.Context, entry *storagev1.Entry, b *Batch) *Pending {
	p := &Pending{entry: entry, batch: b, done: alreadyDone}
	if s.journal == nil {
		if err := s.change(func() { s.apply(p, 0) }); err != nil {
			p.Err = err
		}
		return p
	}
	p.size = proto.Size(entry) + entryFraming
	charge, queued := min(int64(p.size+pendingOverhead), s.manager.PendingBytes), []*Pending{p}
	if room := s.journal.MaxEntryBytes(); p.size > room {
		var parts []*storagev1.Entry
		if parts, p.Err = fold.Split(entry, room); p.Err != nil {
			return p
		}
		queued = queued[:0]
		for _, part := range parts[:len(parts)-1] {
			queued = append(queued, &Pending{entry: part, size: room, done: make(chan struct{})})
		}
		p.entry, p.size, queued = parts[len(parts)-1], room, append(queued, p)
	}
	if p.Err = s.manager.budget.Acquire(ctx, charge); p.Err != nil {
		return p
	}
	s.manager.Metrics.PendingBytes.Add(float64(charge))
	p.charged, p.done = charge, make(chan struct{})
	s.writes.push(queued...)
	return p
}

// Refresh catches up with what other replicas have written, as far as the journal's leader knows.
func (s *Session) Refresh(ctx context.Context) error { return s.sync(ctx, false) }

func (s *Session) sync(ctx context.Context, barrier bool) error {
	if !s.manager.shared() {
		return s.Err()
	}
	p := &Pending{barrier: barrier, done: make(chan struct{})}
	s.writes.push(p)
	_, err := p.wait(ctx)
	return err
}

// finish releases waiting changes, with an error for all of them or each with its own outcome.
func (s *Session) finish(group []*Pending, err error) {
	var charged int64
	for _, p := range group {
		if err != nil {
			p.Err = err
		}
		charged += p.charged
		p.entry, p.batch = nil, nil
		close(p.done)
	}
	s.manager.Metrics.PendingBytes.Sub(float64(charged))
	s.manager.budget.Release(charged)
}

// stored is a group of changes and where the journal put them.
type stored struct {
	group []*Pending
	place uint64
	size  int
	// own is false if nothing was written, and place is just the journal's end.
	own bool
}

// store is the first lane.
func (s *Session) store(waiting []*Pending) {
	for room := s.journal.MaxEntryBytes(); len(waiting) > 0; {
		n, size := 1, waiting[0].size
		for ; n < len(waiting) && size+waiting[n].size <= room; n++ {
			size += waiting[n].size
		}
		place, own, err := s.append(waiting[:n])
		if err != nil {
			// The rest would each wait as long, only to be refused for the gap before them.
			s.finish(waiting, s.failed(err))
			return
		}
		s.folds.push(stored{group: waiting[:n], place: place, size: size, own: own})
		waiting = waiting[n:]
	}
}

func (s *Session) append(group []*Pending) (place uint64, own bool, err error) {
	record, barrier := &storagev1.Record{Limits: s.manager.Limits}, false
	for _, p := range group {
		if barrier = barrier || p.barrier; p.entry != nil {
			record.Entries = append(record.Entries, p.entry)
		}
	}
	if len(record.Entries) > 0 || barrier {
		known, start := s.applied.Load(), time.Now()
		place, err = s.journal.Append(s.life, record)
		switch {
		case err == nil && place <= known:
			// Other replicas must not take what is left for the whole.
			_, _ = s.journal.Spoil(s.life)
			return 0, false, fault.Damaged.New("the journal had reached record %d, but now ends at %d", known, place-1)
		case err == nil:
			s.manager.Metrics.AppendSeconds.Observe(time.Since(start).Seconds())
			return place, true, nil
		}
		s.manager.Metrics.AppendFailures.Inc()
		// Full storage must not stop reads.
		if len(record.Entries) > 0 || !errors.Is(err, fault.StorageFull) {
			return 0, false, err
		}
	}
	place, err = s.journal.Last(s.life)
	return place, false, err
}
