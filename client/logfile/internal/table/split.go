package table

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"strings"
)

// splitter cuts delimited text into cells. encoding/csv will not do: it either refuses the quotes
// in a cell such as ("a", 1), or lets an unclosed quote swallow the rest of the file unnoticed.
type splitter struct {
	lines     *bufio.Scanner
	delimiter string // a space stands for any run of spaces and tabs
	line      int
	width     int // of the last row
}

func newSplitter(in io.Reader, delimiter rune) *splitter {
	s := &splitter{lines: bufio.NewScanner(in), delimiter: string(delimiter)}
	s.lines.Buffer(make([]byte, 64<<10), maxRowBytes)
	s.lines.Split(scanLines)
	return s
}

// scanLines ends a line at LF, CRLF, CR, or the CRCRLF of Python's csv module on Windows.
func scanLines(data []byte, atEOF bool) (advance int, line []byte, err error) {
	i := bytes.IndexAny(data, "\r\n")
	switch {
	case i < 0 && atEOF && len(data) > 0:
		return len(data), bytes.TrimSuffix(data, []byte("\x1a")), nil // DOS ends a file with Ctrl-Z.
	case i < 0, data[i] == '\r' && len(data) < i+3 && !atEOF:
		return 0, nil, nil
	case bytes.HasPrefix(data[i:], []byte("\r\r\n")):
		return i + 3, data[:i], nil
	case bytes.HasPrefix(data[i:], []byte("\r\n")):
		return i + 2, data[:i], nil
	}
	return i + 1, data[:i], nil
}

func (s *splitter) nextLine() (string, error) {
	more := s.lines.Scan()
	switch err := s.lines.Err(); {
	case errors.Is(err, bufio.ErrTooLong):
		return "", fmt.Errorf("line %d: it is longer than %d MiB", s.line+1, maxRowBytes>>20)
	case err != nil:
		return "", fmt.Errorf("after line %d: %w", s.line, readError(err))
	case !more:
		return "", io.EOF
	}
	s.line++
	return s.lines.Text(), nil
}

// cells splits a line, and further ones if a quoted cell runs on. With brackets set, a delimiter
// inside brackets is part of its cell.
func (s *splitter) cells(text string, brackets bool) ([]string, error) {
	cells, padding := make([]string, 0, s.width), " "
	if s.delimiter == " " {
		text, padding = strings.TrimSpace(text), " \t"
	}
	for more := true; more; {
		var cell string
		if text = strings.TrimLeft(text, padding); strings.HasPrefix(text, `"`) {
			var err error
			opened := s.line
			if cell, text, err = s.quoted(text[1:]); err != nil {
				return nil, err
			}
			var stray string
			if stray, text, more = s.cut(text, false); strings.TrimSpace(stray) != "" {
				return nil, fmt.Errorf("line %d: %.20q follows a cell's closing quote; inside quotes, write a quote twice", opened, stray)
			}
		} else {
			cell, text, more = s.cut(text, brackets)
		}
		cells = append(cells, strings.TrimSpace(cell))
	}
	s.width = len(cells)
	return cells, nil
}

func (s *splitter) cut(text string, brackets bool) (cell, rest string, more bool) {
	if !brackets && s.delimiter != " " {
		return strings.Cut(text, s.delimiter)
	}
	depth := 0
	for i := range len(text) {
		switch c := text[i]; {
		case brackets && (c == '(' || c == '[' || c == '{'):
			depth++
		case depth > 0 && (c == ')' || c == ']' || c == '}'):
			depth--
		case depth == 0 && (strings.HasPrefix(text[i:], s.delimiter) || s.delimiter == " " && c == '\t'):
			return text[:i], text[i+len(s.delimiter):], true
		}
	}
	return text, "", false
}

// quoted reads from after an opening quote, and returns what follows the closing one.
func (s *splitter) quoted(text string) (cell, rest string, err error) {
	var b strings.Builder
	for opened := s.line; ; {
		part, after, found := strings.Cut(text, `"`)
		b.WriteString(part)
		if found {
			if text, found = strings.CutPrefix(after, `"`); !found {
				return b.String(), after, nil
			}
			b.WriteByte('"')
			continue
		}
		if text, err = s.nextLine(); errors.Is(err, io.EOF) || b.Len() > maxRowBytes {
			return "", "", fmt.Errorf("line %d: a quote is opened and never closed", opened)
		} else if err != nil {
			return "", "", err
		}
		b.WriteByte('\n')
	}
}
