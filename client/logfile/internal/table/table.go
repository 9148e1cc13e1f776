// Package table reads CSV and its relatives, JSON Lines and Parquet as rows of text.
package table

import (
	"bufio"
	"bytes"
	"compress/bzip2"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"regexp"
)

const (
	// headBytes is how much of a file is looked at to tell its form.
	headBytes = 256 << 10
	// maxRowBytes keeps an unclosed quote or bracket from drawing the whole file into memory.
	maxRowBytes = 16 << 20
)

// ErrEmpty is returned for a file with nothing in it.
var ErrEmpty = errors.New("it is empty")

// Row is a row's cells, in the order of the columns, and where it begins.
type Row struct {
	Cells []string
	Line  int
}

// Cell returns the text in a column, which is empty if the row lacks that column.
func (r Row) Cell(column int) string {
	if column < len(r.Cells) {
		return r.Cells[column]
	}
	return ""
}

// Rows is one format's reader.
type Rows interface {
	// Columns returns the names so far. In JSON, any row may add to them.
	Columns() []string
	// Next returns the next row that is not blank, or io.EOF.
	Next() (Row, error)
}

// Table is an open file.
type Table struct {
	Rows
	// Unit is what a Row's Line counts: "line" or "row".
	Unit string
	// Delimiter is 0 unless the file is delimited text.
	Delimiter rune
	// Close releases what the Table holds, but does not close the input.
	Close func()
}

// Options say what cannot be seen from the file. Only Score and Wanted are required.
type Options struct {
	Encoding  string
	Delimiter rune
	// Header names the columns of delimited text that has no header.
	Header []string
	// Score counts the known names in a line, and tells whether they are enough for a header.
	Score func(names []string) (known int, enough bool)
	// Wanted tells whether a column could be of use. Parquet's others are not read.
	Wanted func(name string) bool
}

var foreign = []struct{ magic, what string }{
	{"PK\x03\x04", "a zip archive, an Excel workbook or a NumPy .npz"}, {"\xd0\xcf\x11\xe0", "an Excel workbook"},
	{"\x89HDF", "HDF5"}, {"\x93NUMPY", "a NumPy array"}, {"ARROW1", "Arrow"}, {"SQLite format", "an SQLite database"},
	{"\x80\x04\x95", "a pickle"}, {"\x80\x05\x95", "a pickle"}, {"\x28\xb5\x2f\xfd", "compressed with zstd"}, {"\xfd7zXZ", "compressed with xz"},
}

var (
	bzip2Magic = regexp.MustCompile(`^BZh[1-9]1AY&SY`)
	jsonStart  = regexp.MustCompile(`^\s*((#|//).*\n\s*)*(\[\s*)?\{\s*["}]`)
)

// Open tells a file's form from its first bytes, and reads up to its first row.
func Open(in io.Reader, o Options) (*Table, error) {
	buffered, head, err := peek(in)
	switch {
	case err != nil:
	case bytes.HasPrefix(head, []byte("\x1f\x8b")):
		if in, err = gzip.NewReader(buffered); err == nil {
			buffered, head, err = peek(in)
		}
	case bzip2Magic.Match(head):
		in = bzip2.NewReader(buffered)
		buffered, head, err = peek(in)
	}
	if err != nil {
		return nil, readError(err)
	}
	if bytes.HasPrefix(head, []byte("PAR1\x15")) {
		return openParquet(in, buffered, o)
	}
	for _, f := range foreign {
		if bytes.HasPrefix(head, []byte(f.magic)) {
			return nil, fmt.Errorf("it is %s; save it as CSV, JSON Lines or Parquet, plain or gzipped", f.what)
		}
	}
	text, err := decode(buffered, head, o.Encoding)
	if err != nil {
		return nil, err
	}
	if buffered, head, err = peek(text); err != nil {
		return nil, readError(err)
	}
	switch {
	case len(bytes.TrimSpace(head)) == 0 && len(head) < headBytes:
		return nil, ErrEmpty
	case jsonStart.Match(head):
		return &Table{Rows: newObjects(buffered), Unit: "line", Close: func() {}}, nil
	}
	return openDelimited(buffered, head, o)
}

func peek(in io.Reader) (*bufio.Reader, []byte, error) {
	buffered := bufio.NewReaderSize(in, headBytes)
	head, err := buffered.Peek(headBytes)
	if errors.Is(err, io.EOF) {
		err = nil
	}
	return buffered, head, err
}

func readError(err error) error {
	if errors.Is(err, io.ErrUnexpectedEOF) {
		return errors.New("the compressed data stops short; the file was cut off or is still being written")
	}
	return err
}
