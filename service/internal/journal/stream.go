package journal

import (
	"context"
	"errors"
	"strings"

	"github.com/nats-io/nats.go/jetstream"
)

func (s *Store) streamConfig(name, subject string) jetstream.StreamConfig {
	return jetstream.StreamConfig{
		Name: name, Subjects: []string{subject}, Storage: jetstream.FileStorage, Replicas: s.replicas,
		Discard: jetstream.DiscardNew, AllowDirect: true,
		// This is never reached. Any such limit makes JetStream use blocks of 4 MB in place of 8, and it
		// holds several in memory while a snapshot is written.
		MaxMsgsPerSubject: 1 << 53,
	}
}

// ensureStream makes a stream unless there is one of that name.
//
// A NATS server that is killed while it makes or deletes a stream leaves a folder without valid
// metadata. It passes over that folder at every start, yet takes it up, unmended, for a new stream
// of the same name. All that the new stream stored would then be gone at the next start.
func (s *Store) ensureStream(ctx context.Context, config jetstream.StreamConfig) error {
	defer s.local.holdOffCreates()()
	if _, err := s.js.Stream(ctx, config.Name); !errors.Is(err, jetstream.ErrStreamNotFound) {
		return failure(err)
	}
	if err := s.local.setAside(config.Name); err != nil {
		return failure(err)
	}
	ctx = toItsEnd(ctx)
	_, err := s.js.CreateStream(ctx, config)
	switch {
	case errors.Is(err, jetstream.ErrStreamNameAlreadyInUse):
		return nil
	case err == nil && s.Shared() && s.replicas == 1:
		// A lone server's files are out of reach, but an update rewrites the metadata. The nodes of a
		// cluster need none: they restore their streams from the cluster's own log.
		_, err = s.js.UpdateStream(ctx, config)
	}
	return failure(err)
}

func (s *Store) deleteStream(ctx context.Context, name string) error {
	return s.js.DeleteStream(toItsEnd(ctx), name)
}

// toItsEnd is for making or deleting a stream, which NATS goes on with whether or not anyone waits.
// An embedded server that is shut down in the middle leaves the stream's files open and in use. The
// store's timeout still applies.
func toItsEnd(ctx context.Context) context.Context { return context.WithoutCancel(ctx) }

// streams returns the names of the streams that start with prefix.
func (s *Store) streams(ctx context.Context, prefix string) ([]string, error) {
	var names []string
	lister := s.js.StreamNames(ctx)
	for name := range lister.Name() {
		if strings.HasPrefix(name, prefix) {
			names = append(names, name)
		}
	}
	return names, failure(lister.Err())
}
