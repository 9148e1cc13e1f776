//go:build !unix

package soak

import (
	"context"
	"errors"
	"io"
	"time"
)

const faultKinds = 6

func faults(context.Context, io.Writer, string, int, uint64) (time.Duration, error) {
	return 0, errors.New("pausing a process needs a Unix system")
}
