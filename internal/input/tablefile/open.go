package tablefile

import (
	"archive/zip"
	"bufio"
	"bytes"
	"compress/gzip"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path"
	"slices"
	"strings"
)

// Extensions are those of the files in a folder or archive that may hold a table.
var Extensions = []string{".csv", ".tsv", ".txt", ".gz", ".zip", ".xlsx", ".xml", ".parquet"}

// Listed reports whether a file in a folder or archive, given by its path with
// slashes, may hold a table. Hidden files and a spreadsheet's lock files do not.
func Listed(name string) bool { return listed(name, Extensions) }

// ListedJSON is Listed for JSON, which beside other tables is more likely to describe them than to be one.
func ListedJSON(name string) bool { return listed(name, []string{".json", ".jsonl", ".ndjson"}) }

func listed(name string, extensions []string) bool {
	for part := range strings.SplitSeq(name, "/") {
		if part != "." && part != ".." && strings.HasPrefix(part, ".") || strings.HasPrefix(part, "~$") || part == "__MACOSX" {
			return false
		}
	}
	return slices.Contains(extensions, strings.ToLower(path.Ext(name)))
}

// Walk calls visit for each table in a file, and stops at the first error.
func Walk(ctx context.Context, name string, options Options, visit func(*Table) error) error {
	in, err := os.Open(name)
	if err != nil {
		return err
	}
	defer in.Close() //nolint:errcheck // opened for reading
	info, err := in.Stat()
	switch {
	case err != nil:
		return err
	case info.IsDir():
		return fmt.Errorf("%s is a folder; name a file", name)
	case info.Size() > maxFileBytes:
		return fmt.Errorf("%s is larger than the limit of %d GiB; split it", name, maxFileBytes>>30)
	}
	f := newFile(ctx, options, visit)
	if !info.Mode().IsRegular() {
		return f.open(&Table{Name: name}, f.unpacked(in), 0)
	}
	return f.open(&Table{Name: name}, io.NewSectionReader(in, 0, info.Size()), 0)
}

// WalkBytes is Walk for a file that is in memory.
func WalkBytes(ctx context.Context, name string, data []byte, options Options, visit func(*Table) error) error {
	return newFile(ctx, options, visit).open(&Table{Name: name}, section(data), 0)
}

func newFile(ctx context.Context, options Options, visit func(*Table) error) *file {
	return &file{ctx: ctx, options: options, visit: visit, rowsLeft: maxRows, bytesLeft: maxUnpackedBytes}
}

func section(data []byte) *io.SectionReader {
	return io.NewSectionReader(bytes.NewReader(data), 0, int64(len(data)))
}

// sniffBytes is how much of a file decides its format and its separator.
const sniffBytes = 256 << 10

// open finds the format of in, which is depth archives deep, and visits its tables.
func (f *file) open(t *Table, in io.Reader, depth int) error {
	t.file = f
	if depth > maxNesting {
		return fmt.Errorf("%s is packed more than %d times over; unpack it", t.Name, maxNesting)
	}
	buffered := bufio.NewReaderSize(in, sniffBytes)
	start, err := peek(buffered)
	if err != nil {
		return fmt.Errorf("%s: %w", t.Name, err)
	}
	has := func(magic string) bool { return bytes.HasPrefix(start, []byte(magic)) }
	switch {
	case has("\x1f\x8b"):
		unzipped, err := gzip.NewReader(buffered)
		if err != nil {
			return fmt.Errorf("%s: %w", t.Name, describe(err))
		}
		return f.open(t, f.unpacked(unzipped), depth+1)
	case has("PK\x03\x04"), has("PK\x05\x06"), has("PAR1\x15"), has("PAR1\x00"):
		whole, ok := in.(*io.SectionReader)
		if !ok {
			data, err := hold(buffered)
			if err != nil {
				return fmt.Errorf("%s: %w", t.Name, err)
			}
			whole = section(data)
		}
		if has("PAR1") {
			return f.openParquet(t, whole)
		}
		return f.openZip(t, whole, depth)
	case has("\xd0\xcf\x11\xe0"):
		return fmt.Errorf("%s is an old or password-protected Excel workbook; save it as .xlsx or CSV", t.Name)
	case has("%PDF"):
		return fmt.Errorf("%s is a PDF, not a table; export the data as CSV", t.Name)
	}
	return f.openText(t, buffered, start)
}

// peek returns the start of a stream, as much as fits its buffer.
func peek(in *bufio.Reader) ([]byte, error) {
	start, err := in.Peek(sniffBytes)
	if err != nil && !errors.Is(err, io.EOF) {
		return nil, describe(err)
	}
	return start, nil
}

// hold reads a whole stream into memory.
func hold(in io.Reader) ([]byte, error) {
	data, err := io.ReadAll(io.LimitReader(in, maxHeldBytes+1))
	if len(data) > maxHeldBytes {
		return nil, fmt.Errorf("this format is read into memory, up to a limit of %d MiB; unpack the file or save it as CSV", maxHeldBytes>>20)
	}
	return data, describe(err)
}

func (f *file) openZip(t *Table, in *io.SectionReader, depth int) error {
	archive, err := zip.NewReader(in, in.Size())
	if err != nil && !errors.Is(err, zip.ErrInsecurePath) { // no member is ever written to disk
		return fmt.Errorf("%s is a damaged zip file or workbook; download or save it again (%w)", t.Name, err)
	}
	var members []*zip.File
	var declared uint64
	isTable := Listed
	if !slices.ContainsFunc(archive.File, func(member *zip.File) bool { return Listed(member.Name) }) {
		isTable = ListedJSON
	}
	for _, member := range archive.File {
		switch {
		case member.Name == "xl/workbook.xml":
			return f.openWorkbook(t, in)
		case member.Name == "mimetype", member.Name == "xl/workbook.bin":
			return fmt.Errorf("%s is an OpenDocument or binary workbook; save it as .xlsx or CSV", t.Name)
		case isTable(member.Name):
			members = append(members, member)
			declared += min(member.UncompressedSize64, maxUnpackedBytes+1)
		}
	}
	if len(members) == 0 {
		return fmt.Errorf("%s is a zip file with no table in it; their names end in %s", t.Name, strings.Join(Extensions, ", "))
	}
	if declared > uint64(f.bytesLeft) {
		return fmt.Errorf("%s: %w", t.Name, errUnpacked)
	}
	for _, member := range members {
		part := &Table{Name: t.Name + "[" + Printable(member.Name) + "]", Part: true}
		if member.Flags&1 != 0 {
			return fmt.Errorf("%s is protected by a password; unpack it first", part.Name)
		}
		content, err := member.Open()
		if err != nil {
			return fmt.Errorf("%s: %w", part.Name, err)
		}
		err = f.open(part, f.unpacked(content), depth+1)
		_ = content.Close() // reading reports a wrong checksum
		if err != nil {
			return err
		}
	}
	return nil
}

var errUnpacked = fmt.Errorf("it unpacks to more than the limit of %d GiB; split it", maxUnpackedBytes>>30)

// unpacked counts what is read from in toward the file's limit. It repeats an
// error for ever, since bufio reports each one only once.
func (f *file) unpacked(in io.Reader) io.Reader {
	var failure error
	return readerFunc(func(p []byte) (n int, _ error) {
		if failure == nil {
			n, failure = in.Read(p)
		}
		if f.bytesLeft -= int64(n); f.bytesLeft < 0 {
			failure = errUnpacked
		}
		if err := f.ctx.Err(); err != nil {
			failure = err
		}
		return n, failure
	})
}

type readerFunc func([]byte) (int, error)

func (f readerFunc) Read(p []byte) (int, error) { return f(p) }
