//go:build !linux

package pipeline

// syncFileSystem reports that only Linux can sync one file system.
func syncFileSystem(string) bool { return false }
