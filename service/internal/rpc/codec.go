package rpc

import (
	"slices"

	"github.com/pathvalue/pathvalue/service/internal/decode"
	"google.golang.org/grpc/encoding"
	grpcproto "google.golang.org/grpc/encoding/proto"
	"google.golang.org/grpc/mem"
)

// incoming receives a message undecoded. The journal stores a batch as it arrived, so it is decoded
// once and never encoded again. A stream that waits for its next message holds no buffer.
type incoming struct{ *decode.Buffer }

// codec is the protobuf codec, which can also fill an incoming.
type codec struct{ encoding.CodecV2 }

func newCodec() codec { return codec{encoding.GetCodecV2(grpcproto.Name)} }

func (c codec) Unmarshal(data mem.BufferSlice, v any) error {
	into, ok := v.(*incoming)
	if !ok {
		return c.CodecV2.Unmarshal(data, v)
	}
	into.Buffer = decode.Get()
	into.Encoded = slices.Grow(into.Encoded[:0], data.Len())[:data.Len()]
	data.CopyTo(into.Encoded)
	return nil
}
