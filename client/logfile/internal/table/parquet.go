package table

import (
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"

	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/format"
	"github.com/pathvalue/pathvalue/client/logfile/internal/label"
)

// columnar is a Parquet file. Its columns are the top-level fields, and their cells are written as JSON would be.
type columnar struct {
	names  []string
	leaves [][]*leaf // of each column; none if it is not wanted
	groups []parquet.RowGroup
	left   int64 // rows in the current group
	row    int
}

// openParquet reads from in if that can seek, and else from a temporary copy of rest.
func openParquet(in, rest io.Reader, o Options) (_ *Table, err error) {
	c, remove := &columnar{}, func() {}
	defer func() {
		if err != nil {
			remove()
		}
	}()
	defer damaged(&err)
	var size int64
	at, ok := in.(interface {
		io.ReaderAt
		io.Seeker
	})
	if ok {
		size, err = at.Seek(0, io.SeekEnd)
	}
	if !ok || err != nil {
		spool, err := os.CreateTemp("", "pathvalue-parquet")
		if err != nil {
			return nil, err
		}
		at, remove = spool, func() { _, _ = spool.Close(), os.Remove(spool.Name()) }
		if size, err = io.Copy(spool, rest); err != nil {
			return nil, readError(err)
		}
	}
	file, err := parquet.OpenFile(at, size, parquet.SkipBloomFilters(true), parquet.SkipPageIndex(true))
	if err != nil {
		return nil, fmt.Errorf("the Parquet file is damaged or was cut off: %w", err)
	}
	types := logicalTypes(file)
	for _, field := range file.Root().Columns() {
		var leaves []*leaf
		if o.Wanted(field.Name()) {
			leaves = findLeaves(field, leaf{})
		}
		for _, l := range leaves {
			if declared := types[l.column.Index()]; declared.Value != nil {
				l.logical = declared
			}
		}
		c.names, c.leaves = append(c.names, field.Name()), append(c.leaves, leaves)
	}
	c.groups = file.RowGroups()
	return &Table{Rows: c, Unit: "row", Close: func() { c.closeGroup(); remove() }}, nil
}

// logicalTypes returns what the file declares for each leaf. The library's own types leave out half floats.
func logicalTypes(file *parquet.File) (types []format.LogicalType) {
	for _, element := range file.Metadata().Schema[1:] {
		if element.Type.Valid {
			types = append(types, element.LogicalType)
		}
	}
	return types
}

// damaged turns the library's panic on a malformed file into an error.
func damaged(err *error) {
	if cause := recover(); cause != nil {
		*err = fmt.Errorf("the Parquet file is damaged: %v", cause)
	}
}

func (c *columnar) Columns() []string { return c.names }

func (c *columnar) closeGroup() {
	for _, l := range slices.Concat(c.leaves...) {
		if l.reader != nil {
			_ = l.reader.Close() // Nothing was written.
			l.reader, l.values = nil, nil
		}
	}
}

func (c *columnar) Next() (row Row, err error) {
	defer damaged(&err)
	for c.left <= 0 {
		if c.closeGroup(); len(c.groups) == 0 {
			return Row{}, io.EOF
		}
		chunks := c.groups[0].ColumnChunks()
		for _, l := range slices.Concat(c.leaves...) {
			l.reader = parquet.NewColumnChunkValueReader(chunks[l.column.Index()])
		}
		c.left, c.groups = c.groups[0].NumRows(), c.groups[1:]
	}
	c.left--
	c.row++
	row = Row{Cells: make([]string, len(c.names)), Line: c.row}
	for i, leaves := range c.leaves {
		if row.Cells[i], err = fieldText(leaves); errors.Is(err, io.EOF) {
			return Row{}, fmt.Errorf("row %d: the Parquet column %q ends early", c.row, c.names[i])
		} else if err != nil {
			return Row{}, fmt.Errorf("row %d: the Parquet column %q cannot be read: %w", c.row, c.names[i], err)
		}
	}
	return row, nil
}

// fieldText returns the next value of a field: that of its one leaf, or a struct's as an object.
func fieldText(leaves []*leaf) (string, error) {
	var members []string
	present := false
	for _, l := range leaves {
		text, defined, err := l.next()
		if err != nil || l.key == "" {
			return strings.TrimSpace(text), err
		}
		members, present = append(members, label.Quote(l.key)+": "+text), present || defined
	}
	if !present {
		return "", nil
	}
	return "{" + strings.Join(members, ", ") + "}", nil
}
