// Package rpc is the gRPC handlers and their interceptors.
package rpc

import (
	"context"
	"encoding/base64"
	"errors"
	"slices"

	pb "github.com/pathvalue/pathvalue/gen/pathvalue/v1"
	"github.com/pathvalue/pathvalue/service/internal/check"
	"github.com/pathvalue/pathvalue/service/internal/fault"
	"github.com/pathvalue/pathvalue/service/internal/fold"
	"github.com/pathvalue/pathvalue/service/internal/session"
	"golang.org/x/sync/semaphore"
	"google.golang.org/protobuf/proto"
)

const (
	defaultPageSize = 100
	maxPageSize     = 1000
)

// Handler serves the API.
type Handler struct {
	pb.UnimplementedPathValueServiceServer
	sessions      *session.Manager
	stopping      <-chan struct{}
	solves        *semaphore.Weighted
	maxSolves     int
	maxMergeBytes int
}

// NewHandler returns a Handler whose endless streams end when stopping is closed.
func NewHandler(sessions *session.Manager, stopping <-chan struct{}, maxSolves, maxMergeBytes int) *Handler {
	return &Handler{sessions: sessions, stopping: stopping, solves: semaphore.NewWeighted(int64(maxSolves)), maxSolves: maxSolves, maxMergeBytes: maxMergeBytes}
}

func (h *Handler) acquire(ctx context.Context, name string) (session.Handle, error) {
	if err := check.Name("session", name); err != nil {
		return session.Handle{}, err
	}
	return h.sessions.Acquire(ctx, name)
}

// admit takes a place among the calls that hold a copy of a model, or refuses at once.
func (h *Handler) admit() (release func(), err error) {
	if !h.solves.TryAcquire(1) {
		return nil, fault.Limit(fault.LimitExceeded, "the solves, exports and merges under way", uint64(h.maxSolves)+1, uint64(h.maxSolves), "max-solves")
	}
	return func() { h.solves.Release(1) }, nil
}

// CreateSession implements the RPC.
func (h *Handler) CreateSession(ctx context.Context, req *pb.CreateSessionRequest) (*pb.CreateSessionResponse, error) {
	settings, err := check.Settings(req.Settings)
	if err = check.First(check.Name("name", req.Name), err); err != nil {
		return nil, err
	}
	s, created, err := h.sessions.Create(ctx, req.Name, settings)
	if err != nil {
		return nil, err
	}
	if !proto.Equal(s.Settings, settings) {
		field, given, has := difference("settings", settings.ProtoReflect(), s.Settings.ProtoReflect())
		return nil, fault.SettingsDiffer.New("the session %s exists with other settings: its %s is %s, not %s", fault.Quote(req.Name), field, has, given).
			With("field", field).With("given", given).With("allowed", has)
	}
	return &pb.CreateSessionResponse{Session: s, Created: created}, nil
}

// GetSession implements the RPC.
func (h *Handler) GetSession(ctx context.Context, req *pb.GetSessionRequest) (*pb.GetSessionResponse, error) {
	if err := check.Name("name", req.Name); err != nil {
		return nil, err
	}
	s, err := h.sessions.Describe(ctx, req.Name, true)
	return &pb.GetSessionResponse{Session: s}, err
}

// ListSessions implements the RPC.
func (h *Handler) ListSessions(ctx context.Context, req *pb.ListSessionsRequest) (*pb.ListSessionsResponse, error) {
	size := min(int(req.PageSize), maxPageSize)
	if size < 0 {
		return nil, fault.Field("page_size", "cannot be negative, but is %d", size)
	} else if size == 0 {
		size = defaultPageSize
	}
	from, err := base64.RawURLEncoding.DecodeString(req.PageToken)
	if err != nil {
		return nil, fault.Field("page_token", "%s is not the next_page_token of an earlier response", fault.Quote(req.PageToken))
	}
	names, err := h.sessions.Names()
	if err != nil {
		return nil, err
	}
	start, _ := slices.BinarySearch(names, string(from))
	names, response := names[start:], &pb.ListSessionsResponse{}
	if len(names) > size {
		names, response.NextPageToken = names[:size], base64.RawURLEncoding.EncodeToString([]byte(names[size]))
	}
	for _, name := range names {
		switch s, err := h.sessions.Describe(ctx, name, false); {
		case err == nil:
			response.Sessions = append(response.Sessions, s)
		case ctx.Err() != nil:
			return nil, ctx.Err()
		case !errors.Is(err, fault.NotFound):
			response.Sessions = append(response.Sessions, &pb.Session{Name: name, Problem: err.Error()})
		}
	}
	return response, nil
}

// DeleteSession implements the RPC.
func (h *Handler) DeleteSession(ctx context.Context, req *pb.DeleteSessionRequest) (*pb.DeleteSessionResponse, error) {
	if err := check.Name("name", req.Name); err != nil {
		return nil, err
	}
	return &pb.DeleteSessionResponse{}, h.sessions.Delete(ctx, req.Name)
}

// GetProducer implements the RPC.
func (h *Handler) GetProducer(ctx context.Context, req *pb.GetProducerRequest) (response *pb.GetProducerResponse, err error) {
	if err := check.ID("producer", req.Producer); err != nil {
		return nil, err
	}
	s, err := h.acquire(ctx, req.Session)
	if err != nil {
		return nil, err
	}
	defer s.Release()
	err = s.Read(func(state *fold.State) { response = state.Producer(req.Producer) })
	return response, err
}
