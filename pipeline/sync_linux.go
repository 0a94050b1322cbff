package pipeline

import (
	"os"

	"golang.org/x/sys/unix"
)

// syncFileSystem syncs all that is written to the file system of dir, and reports whether it could.
func syncFileSystem(dir string) bool {
	file, err := os.Open(dir)
	if err != nil {
		return false
	}
	defer func() { _ = file.Close() }()
	return unix.Syncfs(int(file.Fd())) == nil
}
