# The tools are pinned here and not in go.mod, so that users of the module do not inherit them.
BUF := github.com/bufbuild/buf/cmd/buf@v1.75.0
GOLANGCI_LINT := github.com/golangci/golangci-lint/v2/cmd/golangci-lint@v2.15.0
PROTOC_GEN_GO := google.golang.org/protobuf/cmd/protoc-gen-go@v1.36.12
PROTOC_GEN_GO_GRPC := google.golang.org/grpc/cmd/protoc-gen-go-grpc@v1.6.2

GENERATED := gen

.PHONY: test test-go lint lint-go generate generate-go check-generated tools

test: test-go test-python

include python.mk

# With PATHVALUE_PYTHON, SciPy checks the solvers too.
test-go: .venv/ready
	PATHVALUE_PYTHON="$(CURDIR)/.venv/bin/python" go test -race -timeout 10m ./...

lint: lint-go lint-python

lint-go: .tools/buf .tools/golangci-lint
	.tools/buf lint
	.tools/buf format --diff --exit-code
	go vet ./...
	.tools/golangci-lint run
	go mod tidy -diff

generate: generate-go generate-python

generate-go: .tools/buf .tools/protoc-gen-go .tools/protoc-gen-go-grpc
	.tools/buf generate

check-generated: generate
	@test -z "$$(git status --porcelain -- $(GENERATED))" || \
		{ git status --short -- $(GENERATED); echo "The generated code is stale: run make generate, and commit."; exit 1; }

tools: .tools/buf .tools/golangci-lint .tools/protoc-gen-go .tools/protoc-gen-go-grpc

.tools/buf: PACKAGE := $(BUF)
# buf runs for a second, so optimising it would cost more than it saves.
.tools/buf: FLAGS := -gcflags='all=-N -l -dwarf=false' -gcflags=std=-dwarf=false
.tools/golangci-lint: PACKAGE := $(GOLANGCI_LINT)
.tools/protoc-gen-go: PACKAGE := $(PROTOC_GEN_GO)
.tools/protoc-gen-go-grpc: PACKAGE := $(PROTOC_GEN_GO_GRPC)
.tools/%:
	GOBIN="$(CURDIR)/.tools" go install -ldflags=-s $(FLAGS) $(PACKAGE)

# For the benchmark alone. Reverb pins an old TensorFlow, so it has an environment of its own.
.venv-reverb/ready:
	python3 -m venv .venv-reverb
	.venv-reverb/bin/pip install --quiet 'dm-reverb[tensorflow]==0.14.0' 'numpy<2'
	touch $@
