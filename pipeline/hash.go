package pipeline

import (
	"bytes"
	"crypto/sha256"
	"debug/elf"
	"encoding/binary"
	"encoding/hex"
	"fmt"
	"io"
	"os"
	"sync"
	"syscall"
)

// checksum is the SHA-256 of some content.
type checksum [sha256.Size]byte

// key is the hash of a task's recipe, as opposed to that of its output.
type key struct{ checksum }

func (s checksum) String() string { return hex.EncodeToString(s[:]) }

// MarshalText writes the sum in hexadecimal.
func (s checksum) MarshalText() ([]byte, error) { return hex.AppendEncode(nil, s[:]), nil }

// UnmarshalText is the inverse of MarshalText.
func (s *checksum) UnmarshalText(text []byte) error {
	if len(text) != hex.EncodedLen(len(s)) {
		return fmt.Errorf("a hash has %d digits, not %d", hex.EncodedLen(len(s)), len(text))
	}
	_, err := hex.Decode(s[:], text)
	return err
}

// hasher gathers fields, each after its length, so that no two lists of fields run together alike.
type hasher []byte

func (h hasher) bytes(b []byte) hasher { return append(binary.AppendUvarint(h, uint64(len(b))), b...) }
func (h hasher) text(s string) hasher  { return append(binary.AppendUvarint(h, uint64(len(s))), s...) }
func (h hasher) sum() checksum         { return sha256.Sum256(h) }

func (h hasher) files(files []namedSum) hasher {
	h = binary.AppendUvarint(h, uint64(len(files)))
	for _, f := range files {
		h = h.text(f.Name).bytes(f.Sum[:])
	}
	return h
}

// open is os.OpenFile without the four system calls that Go spends on making a file non-blocking and back.
func open(path string, flag int) (*os.File, error) {
	return os.OpenFile(path, flag|syscall.O_NONBLOCK, 0o666)
}

var copyBuffers = sync.Pool{New: func() any { return new([64 << 10]byte) }}

// copyFile writes a file's content to w.
func copyFile(w io.Writer, path string) error {
	file, err := open(path, os.O_RDONLY)
	if err != nil {
		return err
	}
	defer func() { _ = file.Close() }()
	buffer := copyBuffers.Get().(*[64 << 10]byte)
	defer copyBuffers.Put(buffer)
	// The wrappers hide the methods by which CopyBuffer would bypass the buffer.
	_, err = io.CopyBuffer(struct{ io.Writer }{w}, struct{ io.Reader }{file}, buffer[:])
	return err
}

func hashFile(path string) (checksum, error) {
	hash := sha256.New()
	if err := copyFile(hash, path); err != nil {
		return checksum{}, err
	}
	return checksum(hash.Sum(nil)), nil
}

// Program returns the identity of the running program: its Go build ID, or else the hash of its file.
func Program() (string, error) { return program() }

var program = sync.OnceValues(func() (string, error) {
	path := "/proc/self/exe" // still the running program after its file is replaced
	if _, err := os.Stat(path); err != nil {
		if path, err = os.Executable(); err != nil {
			return "", err
		}
	}
	if id := buildID(path); id != nil {
		return hasher(id).sum().String()[:20], nil
	}
	sum, err := hashFile(path)
	return sum.String()[:20], err
})

// buildID returns the note that holds an ELF file's Go build ID, unless the linker was given a fixed one.
func buildID(path string) []byte {
	file, err := elf.Open(path)
	if err != nil {
		return nil
	}
	defer func() { _ = file.Close() }()
	if section := file.Section(".note.go.buildid"); section != nil {
		if note, err := section.Data(); err == nil && bytes.Count(note, []byte("/")) >= 3 {
			return note
		}
	}
	return nil
}
