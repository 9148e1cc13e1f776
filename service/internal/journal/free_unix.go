//go:build linux || darwin || freebsd

package journal

import "syscall"

func freeBytes(path string) (uint64, bool) {
	var fs syscall.Statfs_t
	err := syscall.Statfs(path, &fs)
	return uint64(fs.Bavail) * uint64(fs.Bsize), err == nil //nolint:unconvert // The types differ by system.
}
