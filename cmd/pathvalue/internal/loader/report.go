package loader

import (
	"fmt"

	pb "github.com/pathvalue/pathvalue/gen/pathvalue/v1"
)

// report tells what loading a file came to.
func (l *Loader) report(session *pb.Session, f *file, from entry, s sent) {
	earlier, apart := "", ""
	if from.Path != hashed(f.path) || f.path == "" {
		earlier, apart = fmt.Sprintf(", from %q", from.Name), " If this is other data that only looks the same, pass a new --load-id."
	}
	switch added := f.whole.Count - from.Count; {
	case from.Count == 0:
		l.Done(fmt.Sprintf("Loaded %s from %s into the session %q.", transitions(added), f.name, l.Session))
	case added == 0:
		l.Warn(fmt.Sprintf("%s: Nothing was added: its %s had already been loaded%s.%s", f.name, transitions(from.Count), earlier, apart))
	default:
		l.Warn(fmt.Sprintf("%s: Skipped its first %s, which had already been loaded%s.%s", f.name, transitions(from.Count), earlier, apart))
		l.Done(fmt.Sprintf("Loaded the other %s from %s into the session %q.", transitions(added), f.name, l.Session))
	}
	if s.reopened > 0 {
		l.Warn(fmt.Sprintf("%s: Where the earlier load stopped, %s had been truncated. The rest of each counts as a new episode, which does not affect ml.",
			f.name, counted(s.reopened, "episode")))
	}
	if s.cut > 0 {
		l.Warn(fmt.Sprintf("%s: Episodes were truncated and carried on as new ones %s, at the server's limit of %s (serve --max-episode-length).",
			f.name, counted(s.cut, "time"), transitions(session.Limits.EpisodeLength)))
	}
}

// warnOnce gives the files' warnings, and one that several have only once.
func (l *Loader) warnOnce(files []*file) {
	having := map[string]uint64{}
	for _, f := range files {
		for _, message := range f.warnings {
			having[message]++
		}
	}
	for _, f := range files {
		for _, message := range f.warnings {
			if n := having[message]; n == 1 {
				l.Warn(f.name + ": " + message)
			} else if n > 1 {
				l.Warn(fmt.Sprintf("%s and %s, each: %s", f.name, counted(n-1, "other file"), message))
			}
			delete(having, message)
		}
	}
}

func transitions(n uint64) string { return counted(n, "transition") }

func counted(n uint64, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", n, noun)
}
