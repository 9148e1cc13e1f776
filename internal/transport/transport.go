// Package transport holds the gRPC settings that the server and the Go client must agree on. The
// Python client repeats the keepalive times.
package transport

import (
	"time"

	"google.golang.org/grpc"
	"google.golang.org/grpc/backoff"
	"google.golang.org/grpc/keepalive"
)

const (
	// A client pings after this much silence, the least that grpc-go allows, and gives a frozen
	// server up after pingTimeout more. The server puts up with pings twice as often.
	pingAfter   = 10 * time.Second
	pingTimeout = 3 * time.Second

	// The windows bound what a connection buffers, and spare bulk writers gRPC's slow start.
	streamWindow     = 1 << 20
	connectionWindow = 16 << 20
	bufferBytes      = 128 << 10

	maxStreams = 4096 // per connection
)

// ServerOptions returns the server's side.
func ServerOptions() []grpc.ServerOption {
	return []grpc.ServerOption{
		grpc.KeepaliveEnforcementPolicy(keepalive.EnforcementPolicy{MinTime: pingAfter / 2, PermitWithoutStream: true}),
		// A Python client that is busy answers pings late, so the server is patient.
		grpc.KeepaliveParams(keepalive.ServerParameters{Time: time.Minute, Timeout: time.Minute}),
		grpc.StaticStreamWindowSize(streamWindow), grpc.StaticConnWindowSize(connectionWindow),
		grpc.ReadBufferSize(bufferBytes), grpc.MaxConcurrentStreams(maxStreams),
	}
}

// DialOptions returns the client's side.
func DialOptions() []grpc.DialOption {
	return []grpc.DialOption{
		grpc.WithKeepaliveParams(keepalive.ClientParameters{Time: pingAfter, Timeout: pingTimeout}),
		grpc.WithConnectParams(grpc.ConnectParams{
			Backoff:           backoff.Config{BaseDelay: 50 * time.Millisecond, Multiplier: 1.6, Jitter: 0.2, MaxDelay: time.Second},
			MinConnectTimeout: pingTimeout,
		}),
		grpc.WithWriteBufferSize(bufferBytes),
	}
}
