package table

import (
	"bufio"
	"bytes"
	"fmt"
	"io"
	"strings"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/ianaindex"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

const byteOrderMark = "\ufeff"

// marks has UTF-32 first, since one of its marks begins like one of UTF-16.
var marks = []struct {
	bytes    string
	encoding encoding.Encoding
}{
	{"\xff\xfe\x00\x00", utf32.UTF32(utf32.LittleEndian, utf32.ExpectBOM)},
	{"\x00\x00\xfe\xff", utf32.UTF32(utf32.BigEndian, utf32.ExpectBOM)},
	{"\xff\xfe", unicode.UTF16(unicode.LittleEndian, unicode.ExpectBOM)},
	{"\xfe\xff", unicode.UTF16(unicode.BigEndian, unicode.ExpectBOM)},
}

// decode returns a file's text as UTF-8. A byte-order mark overrules the name. Bytes that should be
// UTF-8 and are not stay as they are: replacing them would merge states.
func decode(in *bufio.Reader, head []byte, name string) (io.Reader, error) {
	named, err := Encoding(name)
	if err != nil {
		return nil, err
	}
	if bytes.HasPrefix(head, []byte(byteOrderMark)) {
		_, err := in.Discard(len(byteOrderMark))
		return in, err
	}
	for _, mark := range marks {
		if bytes.HasPrefix(head, []byte(mark.bytes)) {
			return mark.encoding.NewDecoder().Reader(in), nil
		}
	}
	if name == "" {
		named = unmarkedUTF16(head)
	}
	if named == nil || named == unicode.UTF8 {
		return in, nil
	}
	return named.NewDecoder().Reader(in), nil
}

// Encoding finds an encoding by a name that the web, IANA or Python gives it. No name gives nil.
func Encoding(name string) (encoding.Encoding, error) {
	if name == "" {
		return nil, nil
	}
	lower := strings.ToLower(name)
	python := map[string]string{"cp932": "shift_jis", "cp936": "gbk", "cp949": "euc-kr", "cp950": "big5", "mac_roman": "macintosh", "utf-8-sig": "utf-8"}
	for _, spelling := range []string{lower, python[lower], strings.ReplaceAll(lower, "-", ""), strings.ReplaceAll(lower, "_", "-")} {
		if e, err := htmlindex.Get(spelling); err == nil && e != encoding.Replacement {
			return e, nil
		}
		if e, err := ianaindex.IANA.Encoding(spelling); err == nil && e != nil {
			return e, nil
		}
	}
	return nil, fmt.Errorf("--encoding must name one such as windows-1252, shift_jis or utf-16le, but is %q", name)
}

// unmarkedUTF16 knows UTF-16 by the zero byte beside each ASCII character.
func unmarkedUTF16(head []byte) encoding.Encoding {
	head = head[:min(len(head), 512)]
	var zeros [2]int
	for i, b := range head {
		if b == 0 {
			zeros[i%2]++
		}
	}
	switch enough := len(head) / 8; {
	case zeros[1] > enough && zeros[1] > 4*zeros[0]:
		return unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
	case zeros[0] > enough && zeros[0] > 4*zeros[1]:
		return unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	}
	return nil
}
