package journal

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"sync"

	"github.com/gofrs/flock"
	storagev1 "github.com/pathvalue/pathvalue/gen/pathvalue/storage/v1"
	"github.com/pathvalue/pathvalue/service/internal/fault"
)

// directory is the data directory of an embedded server. A nil one, as on a cluster, knows
// nothing and always has room.
type directory struct {
	path    string
	minFree uint64
	lock    *flock.Flock
	deletes sync.RWMutex // keeps Open from writing a witness for a session that Delete is removing
}

func openDirectory(path string, minFree uint64) (*directory, error) {
	if err := os.MkdirAll(path, 0o700); err != nil {
		return nil, fmt.Errorf("making the data directory: %w", err)
	}
	d := &directory{path: path, minFree: minFree, lock: flock.New(filepath.Join(path, "LOCK"))}
	locked, err := d.lock.TryLock()
	if err != nil {
		return nil, fmt.Errorf("locking the data directory %q: %w", path, err)
	}
	if !locked {
		return nil, fmt.Errorf("another pathvalue server is using the data directory %q", path)
	}
	if err = d.checkFormat(); err == nil {
		err = os.MkdirAll(d.witnessPath(""), 0o700)
	}
	if err != nil {
		return nil, errors.Join(err, d.lock.Unlock())
	}
	return d, nil
}

func (d *directory) checkFormat() error {
	path := filepath.Join(d.path, "FORMAT")
	text, err := os.ReadFile(path)
	// An empty file is a first start that was cut off. Every frame carries its version as well.
	if errors.Is(err, fs.ErrNotExist) || err == nil && len(text) == 0 {
		return os.WriteFile(path, fmt.Appendln(nil, FormatVersion), 0o600)
	}
	if err != nil {
		return err
	}
	version, err := strconv.Atoi(strings.TrimSpace(string(text)))
	if err != nil {
		return fmt.Errorf("%q should hold a format version, but holds %s", path, fault.Quote(string(text)))
	}
	if version > FormatVersion {
		return newerFormat(fmt.Sprintf("the data directory %q", d.path), version)
	}
	return nil
}

// room refuses a write that would eat into the reserve. JetStream stops taking writes for good
// once one has failed, so the disk must never be seen to be full.
func (d *directory) room(bytes int) error {
	if d == nil {
		return nil
	}
	if free, ok := freeBytes(d.path); ok && free < d.minFree+uint64(bytes) {
		return fault.StorageFull.New("the disk is full, so nothing was written: %d bytes are free, and the server keeps %d in reserve (--min-free-bytes)", free, d.minFree).
			With("given", free).With("allowed", d.minFree)
	}
	return nil
}

func (d *directory) holdOffDeletes() (release func()) {
	if d == nil {
		return func() {}
	}
	d.deletes.RLock()
	return d.deletes.RUnlock
}

func (d *directory) holdOffOpens() (release func()) {
	if d == nil {
		return func() {}
	}
	d.deletes.Lock()
	return d.deletes.Unlock
}

// witness is a small file that says how far a session's journal had got.
//
// JetStream cuts a damaged file off at the damage and carries on, and a journal that has lost its
// end looks like a shorter one. The witness tells them apart. It is written after the record is
// synced and is not synced itself, so it can fall behind but never run ahead.
type witness struct{ path, id string }

func (d *directory) witnessPath(name string) string {
	return filepath.Join(d.path, "witness", encodeName(name))
}

// witness returns a session's witness and the place in it, and makes the file if there is none.
func (d *directory) witness(header *storagev1.Header) (witness, uint64) {
	if d == nil {
		return witness{}, 0
	}
	w := witness{d.witnessPath(header.Name), header.Id}
	frame, err := os.ReadFile(w.path)
	if err != nil {
		w.write(0, os.O_CREATE)
	}
	if payload, err := unseal(frame, ""); err == nil && len(payload) > 8 && string(payload[8:]) == w.id {
		return w, binary.LittleEndian.Uint64(payload)
	}
	return w, 0
}

func (w witness) reached(place uint64) {
	if w.path != "" {
		w.write(place, 0)
	}
}

// write ignores errors: a witness that falls behind only detects less.
func (w witness) write(place uint64, flags int) {
	if file, err := os.OpenFile(w.path, os.O_WRONLY|flags, 0o600); err == nil {
		_, _ = file.Write(seal(append(binary.LittleEndian.AppendUint64(openFrame(nil), place), w.id...)))
		_ = file.Close()
	}
}

func (d *directory) knows(name string) bool {
	if d == nil {
		return false
	}
	_, err := os.Stat(d.witnessPath(name))
	return err == nil
}

func (d *directory) forget(name string) (wasKnown bool) {
	return d != nil && os.Remove(d.witnessPath(name)) == nil
}

// witnessed returns the encoded names of the sessions that have a witness.
func (d *directory) witnessed() (names []string) {
	if d == nil {
		return nil
	}
	entries, _ := os.ReadDir(d.witnessPath(""))
	for _, entry := range entries {
		names = append(names, entry.Name())
	}
	return names
}
