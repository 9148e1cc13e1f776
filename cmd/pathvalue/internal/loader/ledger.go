package loader

import (
	"context"
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"fmt"
	"path/filepath"
)

// suspicious is how many first transitions two files can share before they are taken for versions of one.
const suspicious = 256

// entry is what a session holds of one file. It is the checkpoint of the producer that sent it, and
// so is stored with each batch. The producers are numbered, so that they can be listed.
type entry struct {
	prefix
	Name string `json:"name"`           // for messages
	Path string `json:"path,omitempty"` // hashed; empty for a stream
	ID   string `json:"id,omitempty"`   // hashed

	sequence, open uint64 // the producer's last batch and open episodes
}

func producer(slot int) string { return fmt.Sprintf("pathvalue-load/%d", slot+1) }

func hashed(text string) string {
	if text == "" {
		return ""
	}
	sum := sha256.Sum256([]byte(text))
	return hex.EncodeToString(sum[:8])
}

func (l *Loader) entry(f *file, p prefix) entry {
	name := []rune(filepath.Base(f.name))
	const room = 24 // With JSON's longest escapes and 32 rungs, an entry still fits a checkpoint.
	if len(name) > room {
		name = append([]rune("..."), name[len(name)-room:]...)
	}
	return entry{prefix: p, Name: string(name), Path: hashed(f.path), ID: hashed(l.ID)}
}

// fetch returns a slot's entry, whose Count is 0 if the slot is free.
func (l *Loader) fetch(ctx context.Context, slot int) (e entry, err error) {
	progress, err := l.Client.GetProducer(ctx, l.Session, producer(slot))
	if err != nil || progress.LastSequence == 0 {
		return e, err
	}
	if json.Unmarshal(progress.Checkpoint, &e) != nil || e.Count != progress.Transitions || e.Count == 0 {
		return e, fmt.Errorf("another program has written to the session as the producer %q, so what was loaded cannot be told; use a new session", producer(slot))
	}
	e.sequence, e.open = progress.LastSequence, progress.OpenEpisodes
	return e, nil
}

// extend adds to a ledger the entries that the session has beyond it.
func (l *Loader) extend(ctx context.Context, ledger []entry) ([]entry, error) {
	for {
		e, err := l.fetch(ctx, len(ledger))
		if err != nil || e.Count == 0 {
			return ledger, err
		}
		ledger = append(ledger, e)
	}
}

// place returns the slot in which a file carries on: that of the longest entry that it begins with,
// else the first free one. It refuses a file that looks like a changed version of a loaded one.
func (l *Loader) place(ctx context.Context, ledger []entry, f *file) (slot int, err error) {
	slot = len(ledger)
	own := l.entry(f, f.whole)
	var conflict error
	for i, e := range ledger {
		if l.ID != "" && (e.ID != own.ID || e.Path != own.Path) {
			continue
		}
		begins, err := l.begins(ctx, f, e.prefix)
		if err != nil {
			return 0, err
		}
		shared, _ := f.whole.shared(e.prefix)
		switch {
		case begins && (slot == len(ledger) || e.Count > ledger[slot].Count):
			slot = i
		case !begins && (l.ID != "" || own.Path != "" && e.Path == own.Path || shared >= suspicious):
			conflict = l.conflict(f, e, e.Path == own.Path)
		}
	}
	if slot < len(ledger) {
		return slot, nil
	}
	return slot, conflict
}

func (l *Loader) conflict(f *file, e entry, samePath bool) error {
	earlier := fmt.Sprintf("%q, which begins the same way", e.Name)
	if samePath && f.path != "" {
		earlier = "an earlier version of this file"
	}
	shared, parted := f.whole.shared(e.prefix)
	difference := fmt.Sprintf("they differ somewhere from transition %d to %d", shared+1, e.Count)
	switch {
	case parted && shared < 2:
		difference = fmt.Sprintf("they differ at transition %d", shared+1)
	case parted:
		difference = fmt.Sprintf("they differ somewhere from transition %d to %d", shared+1, 2*shared)
	case f.whole.Count < e.Count:
		difference = fmt.Sprintf("this has only %d", f.whole.Count)
	}
	return fmt.Errorf("%s: the session holds %s from %s, but %s. If the file was corrected or is read with other flags, what was loaded cannot be taken back: "+
		`load into a new session, or run "pathvalue sessions delete" first. If it is other data, add it with a new --load-id`,
		f.name, transitions(e.Count), earlier, difference)
}
