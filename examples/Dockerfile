# Untested: see docs/operations.md. Build it from the repository's root:
#   docker build -f examples/Dockerfile -t pathvalue .
FROM golang:1.26 AS build
WORKDIR /src
COPY go.mod go.sum ./
RUN go mod download
COPY . .
RUN CGO_ENABLED=0 go build -trimpath -o /out/pathvalue ./cmd/pathvalue && mkdir /out/data

FROM scratch
COPY --from=build /etc/ssl/certs/ca-certificates.crt /etc/ssl/certs/
COPY --from=build /out/pathvalue /pathvalue
COPY --from=build --chown=65532:65532 /out/data /data
USER 65532:65532
# Without --nats-url, sessions go to ./pathvalue-data in this volume.
WORKDIR /data
VOLUME /data
# This listens beyond loopback, so set PATHVALUE_WRITE_TOKEN or another way to authenticate.
ENV PATHVALUE_LISTEN=:7451 PATHVALUE_METRICS_LISTEN=:7452
EXPOSE 7451 7452
ENTRYPOINT ["/pathvalue"]
CMD ["serve"]
