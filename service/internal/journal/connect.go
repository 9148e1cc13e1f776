package journal

import (
	"crypto/tls"
	"errors"
	"fmt"
	"log/slog"
	"math"
	"net/url"
	"time"

	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
)

// Embedded starts a NATS server in this process, with no port, on a data directory.
func Embedded(path string, minFreeBytes uint64, log *slog.Logger) (*Store, error) {
	dir, err := openDirectory(path, minFreeBytes)
	if err != nil {
		return nil, err
	}
	ns, err := server.NewServer(&server.Options{
		ServerName: "pathvalue", DontListen: true, NoSigs: true,
		JetStream: true, StoreDir: path, DisableJetStreamBanner: true,
		SyncAlways: true, // By default JetStream acknowledges before it syncs.
		MaxPayload: 8 << 20, MaxPending: 1 << 30, WriteDeadline: time.Hour,
		// The default is a share of what is free at start-up. directory.room guards the disk instead.
		JetStreamMaxStore: math.MaxInt64 / 2, JetStreamMaxMemory: 1 << 20,
	})
	if err != nil {
		return nil, errors.Join(err, dir.lock.Unlock())
	}
	logger := &natsLogger{log: log, fatal: make(chan error, 1)}
	ns.SetLogger(logger, false, false)
	stop := func() {
		ns.Shutdown()
		ns.WaitForShutdown()
		_ = dir.lock.Unlock()
	}
	// Start returns when the streams are recovered, or after it has logged why they are not.
	ns.Start()
	var conn *nats.Conn
	select {
	case err = <-logger.fatal:
	default:
		conn, err = nats.Connect("", nats.InProcessServer(ns), nats.MaxReconnects(-1), nats.ReconnectBufSize(-1), nats.Timeout(time.Minute))
	}
	if err != nil {
		stop()
		return nil, fmt.Errorf("starting the embedded journal in %q: %w", path, err)
	}
	return newStore(&Store{conn: conn, replicas: 1, timeout: time.Minute, local: dir, stop: stop})
}

// Cluster says how to reach a NATS cluster.
type Cluster struct {
	// URL lists the servers, separated by commas.
	URL      string
	Replicas int
	// CredentialsFile is a NATS .creds file. It, the user and password, and the token are optional.
	CredentialsFile       string
	User, Password, Token string
	TLS                   *tls.Config
}

// Connect uses a NATS cluster, whose servers must be set to sync_interval: always.
func Connect(c Cluster, log *slog.Logger) (*Store, error) {
	options := []nats.Option{
		nats.Name("pathvalue"), nats.UserInfo(c.User, c.Password), nats.Token(c.Token),
		nats.MaxReconnects(-1), nats.ReconnectWait(250 * time.Millisecond), nats.IgnoreAuthErrorAbort(),
		// A paused node is noticed within four seconds.
		nats.Timeout(time.Second), nats.PingInterval(time.Second), nats.MaxPingsOutstanding(3), nats.FlusherTimeout(3 * time.Second),
		// A write fails while there is no connection, and does not wait in a buffer.
		nats.ReconnectBufSize(-1),
		nats.DisconnectErrHandler(func(_ *nats.Conn, err error) {
			if err != nil {
				log.Warn("lost the connection to NATS", "error", err)
			}
		}),
		nats.ReconnectHandler(func(conn *nats.Conn) { log.Info("reconnected to NATS", "server", conn.ConnectedAddr()) }),
		nats.ErrorHandler(func(_ *nats.Conn, _ *nats.Subscription, err error) { log.Warn("NATS reported an error", "error", err) }),
	}
	if c.CredentialsFile != "" {
		options = append(options, nats.UserCredentials(c.CredentialsFile))
	}
	if c.TLS != nil {
		options = append(options, nats.Secure(c.TLS))
	}
	conn, err := nats.Connect(c.URL, options...)
	if parse := (*url.Error)(nil); errors.As(err, &parse) {
		err = errors.New("the URL cannot be parsed") // The parser's message would repeat a password.
	}
	if err != nil {
		return nil, fmt.Errorf("connecting to NATS: %w", err)
	}
	return newStore(&Store{conn: conn, replicas: c.Replicas, timeout: 2 * time.Second, stop: func() {}})
}

func newStore(s *Store) (*Store, error) {
	var err error
	if s.js, err = jetstream.New(s.conn, jetstream.WithDefaultTimeout(s.timeout)); err != nil {
		s.Close()
		return nil, err
	}
	return s, nil
}

// natsLogger passes the embedded server's warnings and errors on.
type natsLogger struct {
	log   *slog.Logger
	fatal chan error
}

func (*natsLogger) Noticef(string, ...any) {}
func (*natsLogger) Debugf(string, ...any)  {}
func (*natsLogger) Tracef(string, ...any)  {}

func (l *natsLogger) Warnf(format string, args ...any) {
	l.log.Warn("journal", "detail", fmt.Sprintf(format, args...))
}

func (l *natsLogger) Errorf(format string, args ...any) {
	l.log.Error("journal", "detail", fmt.Sprintf(format, args...))
}

func (l *natsLogger) Fatalf(format string, args ...any) {
	l.Errorf(format, args...)
	select {
	case l.fatal <- fmt.Errorf(format, args...):
	default:
	}
}
