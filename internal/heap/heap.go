// Package heap paces the garbage collector for a server.
package heap

import (
	"os"
	"runtime"
	"runtime/debug"
	"runtime/metrics"
)

const (
	minHeadroom = 24 << 20
	minPercent  = 5
)

// Tune lets garbage grow to 24 MiB or a twentieth of the live heap, whichever is more, unless GOGC is
// set. By default Go allows as much garbage as there is live heap. That doubles the memory of a
// large model, and collects hundreds of times a second beside a small one.
func Tune() {
	if os.Getenv("GOGC") == "" {
		adjust(struct{}{})
	}
}

// adjust runs after each collection.
func adjust(struct{}) {
	live := []metrics.Sample{{Name: "/gc/heap/live:bytes"}}
	metrics.Read(live)
	const leastHeap = 4 << 20 // The runtime never paces for less.
	debug.SetGCPercent(max(minPercent, int(100*minHeadroom/max(live[0].Value.Uint64(), leastHeap))))
	runtime.AddCleanup(new([64]byte), adjust, struct{}{})
}
