//go:build !(linux || darwin || freebsd)

package journal

func freeBytes(string) (uint64, bool) { return 0, false }
