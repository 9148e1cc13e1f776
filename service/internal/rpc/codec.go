package rpc

import (
	"google.golang.org/grpc/encoding"
	grpcproto "google.golang.org/grpc/encoding/proto"
	"google.golang.org/grpc/mem"
)

// encoded receives a message undecoded. The journal stores a batch as it arrived, so it is decoded
// once and never encoded again.
type encoded []byte

// codec is the protobuf codec, which can also fill an encoded.
type codec struct{ encoding.CodecV2 }

func newCodec() codec { return codec{encoding.GetCodecV2(grpcproto.Name)} }

func (c codec) Unmarshal(data mem.BufferSlice, v any) error {
	if into, ok := v.(*encoded); ok {
		*into = data.Materialize()
		return nil
	}
	return c.CodecV2.Unmarshal(data, v)
}
