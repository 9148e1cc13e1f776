version: v2
clean: true
plugins:
  - local: .tools/protoc-gen-go
    out: gen
    opt: module=github.com/pathvalue/pathvalue/gen
  - local: .tools/protoc-gen-go-grpc
    out: gen
    opt: module=github.com/pathvalue/pathvalue/gen
