package modeltest

import (
	"context"
	"errors"
	"fmt"
	"runtime"
	"sync/atomic"
)

// countdown is a context that counts as cancelled once Err has been called often enough.
type countdown struct {
	context.Context
	left atomic.Int64
}

func (c *countdown) Err() error {
	if c.left.Add(-1) < 0 {
		return context.Canceled
	}
	return nil
}

// CancelAfter returns a context whose Err reports cancellation after that many calls.
func CancelAfter(calls int64) context.Context {
	c := &countdown{Context: context.Background()}
	c.left.Store(calls)
	return c
}

// RequireCancellable cancels job at points spread over its whole run, without a clock, and fails
// unless it reports that each time.
func RequireCancellable(t Failer, job func(context.Context) error) {
	const plenty, points = 1 << 62, 12
	whole := &countdown{Context: context.Background()}
	whole.left.Store(plenty)
	if err := job(whole); err != nil {
		t.Fatal(err)
	}
	looks := plenty - whole.left.Load()
	for point := range int64(points) {
		if err := job(CancelAfter(looks * point / points)); !errors.Is(err, context.Canceled) {
			t.Fatal("cancelled at look ", looks*point/points, " of ", looks, ", but got error ", err)
		}
	}
}

// RequireSameOnAnyThreads fails unless job's result prints the same with one thread as with five.
func RequireSameOnAnyThreads(t Failer, job func() any) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	alone := fmt.Sprint(job())
	runtime.GOMAXPROCS(5)
	if fmt.Sprint(job()) != alone {
		t.Fatal("the result depends on the number of threads")
	}
}
