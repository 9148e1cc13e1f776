"""The messages of the gRPC API, generated from its .proto files."""
