package tablefile

import (
	"bufio"
	"bytes"
	"fmt"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
	"golang.org/x/text/runes"
	"golang.org/x/text/transform"
)

const byteOrderMark = "\xef\xbb\xbf"

// CheckEncoding returns an error unless name is empty or a known encoding.
func CheckEncoding(name string) error {
	_, err := namedEncoding(name)
	return err
}

func namedEncoding(name string) (encoding.Encoding, error) {
	if name == "" {
		return nil, nil
	}
	if alias, ok := map[string]string{"cp932": "shift_jis", "cp936": "gbk", "cp949": "euc-kr", "cp950": "big5", "latin-1": "latin1"}[strings.ToLower(name)]; ok {
		name = alias
	}
	code, err := htmlindex.Get(name)
	if err != nil {
		return nil, fmt.Errorf("--encoding %q is not known; give a name such as windows-1250, gbk or shift_jis", name)
	}
	return code, nil
}

// markedEncoding returns the encoding that the start of a file shows, or nil if it shows none.
func markedEncoding(start []byte) encoding.Encoding {
	has := func(mark string) bool { return bytes.HasPrefix(start, []byte(mark)) }
	switch {
	case has(byteOrderMark):
		return encoding.Nop
	case has("\xff\xfe\x00\x00"), has("\x00\x00\xfe\xff"):
		return utf32.UTF32(utf32.LittleEndian, utf32.UseBOM)
	case has("\xff\xfe"), len(start) >= 4 && start[0] != 0 && start[1] == 0 && start[2] != 0 && start[3] == 0:
		return unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)
	case has("\xfe\xff"), len(start) >= 4 && start[0] == 0 && start[1] != 0 && start[2] == 0 && start[3] != 0:
		return unicode.UTF16(unicode.BigEndian, unicode.UseBOM)
	}
	return nil
}

// openText decodes a text file, of which start is the beginning, and visits it as XML, JSON or delimited text.
func (f *file) openText(t *Table, in *bufio.Reader, start []byte) error {
	code, err := namedEncoding(f.options.Encoding)
	if err != nil {
		return err
	}
	if marked := markedEncoding(start); marked != nil {
		code = marked
	}
	if code != nil && code != encoding.Nop {
		in = bufio.NewReaderSize(code.NewDecoder().Reader(in), sniffBytes)
		if start, err = peek(in); err != nil {
			return fmt.Errorf("%s: %w", t.Name, err)
		}
	}
	cut := len(start) == sniffBytes
	sample := strings.TrimPrefix(string(start), byteOrderMark)
	if _, err := in.Discard(len(start) - len(sample)); err != nil {
		return err
	}
	switch first := strings.TrimSpace(unfence(sample)); {
	case isBinary(sample):
		return fmt.Errorf("%s is not a table in a known format; use CSV, xlsx or Parquet, plain or in a zip or gzip file", t.Name)
	case markupStart.MatchString(first):
		t.next = xmlRows(transform.NewReader(in, runes.ReplaceIllFormed())) // its data is ASCII
	case jsonStart.MatchString(first):
		if t.next, err = t.jsonRows(in); err != nil {
			return err
		}
	default:
		t.next = t.delimitedRows(in, sample, cut)
	}
	return f.visit(t)
}

// unfence removes the code fence round text that was copied from a page of Markdown.
func unfence(text string) string {
	if rest, ok := strings.CutPrefix(strings.TrimSpace(text), "```"); ok {
		_, rest, _ = strings.Cut(rest, "\n")
		return "\n" + strings.TrimSuffix(rest, "```")
	}
	return text
}

// isBinary reports whether more than a twentieth of the bytes are control
// codes that text has no use for. Random bytes have twice that share.
func isBinary(sample string) bool {
	controls := 0
	for _, b := range []byte(sample) {
		if 0 < b && b < ' ' && b != '\t' && b != '\n' && b != '\r' && b != 0x1a && b != 0x1b {
			controls++
		}
	}
	return controls*20 > len(sample)
}

// decode returns text in UTF-8, reading the bytes that are not as Windows-1252.
func (t *Table) decode(text []byte) string {
	if utf8.Valid(text) {
		return string(text)
	}
	t.Guessed = true
	var out strings.Builder
	for len(text) > 0 {
		r, size := utf8.DecodeRune(text)
		if r == utf8.RuneError && size == 1 {
			r = charmap.Windows1252.DecodeByte(text[0])
		}
		out.WriteRune(r)
		text = text[size:]
	}
	return out.String()
}
