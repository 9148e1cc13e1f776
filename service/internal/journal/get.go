package journal

import (
	"context"
	"encoding/json"
	"sync"

	"github.com/nats-io/nats.go/jetstream"
)

var frameBuffers = sync.Pool{New: func() any { return new([]byte) }}

// get returns the first message on a subject at or after a sequence number.
//
// A direct get is cheap, but any copy of the stream may answer it, and one that lags will not find
// the message. So its "no" is put to the leader. nats.go sends every get directly once a stream
// allows that, which is why the second request is made by hand.
func (s *Store) get(ctx context.Context, stream jetstream.Stream, sequence uint64, subject string) (*jetstream.RawStreamMsg, error) {
	direct, cancel := context.WithTimeout(ctx, s.timeout/4)
	defer cancel()
	if message, err := stream.GetMsg(direct, sequence, jetstream.WithGetMsgSubject(subject)); err == nil {
		return message, nil
	}

	request, err := json.Marshal(map[string]any{"seq": sequence, "next_by_subj": subject})
	if err != nil {
		return nil, err
	}
	ctx, cancel = context.WithTimeout(ctx, s.timeout)
	defer cancel()
	reply, err := s.conn.RequestWithContext(ctx, jetstream.DefaultAPIPrefix+"STREAM.MSG.GET."+stream.CachedInfo().Config.Name, request)
	if err != nil {
		return nil, err
	}
	var response struct {
		Error   *jetstream.APIError `json:"error"`
		Message struct {
			Sequence uint64 `json:"seq"`
			Data     []byte `json:"data"`
		} `json:"message"`
	}
	switch err := json.Unmarshal(reply.Data, &response); {
	case err != nil:
		return nil, err
	case response.Error == nil:
		return &jetstream.RawStreamMsg{Sequence: response.Message.Sequence, Data: response.Message.Data}, nil
	case response.Error.ErrorCode == jetstream.JSErrCodeMessageNotFound, response.Error.ErrorCode == jetstream.JSErrCodeStreamNotFound:
		return nil, jetstream.ErrMsgNotFound
	}
	return nil, response.Error
}
