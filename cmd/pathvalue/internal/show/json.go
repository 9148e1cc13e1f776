package show

import (
	"bufio"
	"encoding/json"
	"fmt"
	"io"
	"unicode/utf16"

	pb "github.com/pathvalue/pathvalue/gen/pathvalue/v1"
	"google.golang.org/protobuf/encoding/protojson"
)

// JSON writes an answer as one object, with a line for each state.
func JSON(out io.Writer, v View, s *pb.EstimateSummary) error {
	fields, err := sessionFields(s.Session)
	if err != nil {
		return err
	}
	fields = append(append(summaryFields(s), fields...), field{"notes", append([]string{}, s.Notes...)})
	return writeStates(out, fields, v, s, "\n")
}

// UpdateJSON writes an update of a watch on one line.
func UpdateJSON(out io.Writer, v View, update *pb.WatchResponse) error {
	return writeStates(out, append(totalFields(update.Totals), field{"revision", update.Revision}), v, nil, "")
}

// SessionsJSON writes an array with a line for each session.
func SessionsJSON(out io.Writer, sessions []*pb.Session) error {
	b := []byte("[")
	for i, s := range sessions {
		fields, err := sessionFields(s)
		if err != nil {
			return err
		}
		if s.Problem == "" {
			fields = append(append(fields, totalFields(s.Totals)...), field{"revision", s.Revision})
		} else {
			fields = append(fields, field{"problem", s.Problem})
		}
		if i > 0 {
			b = append(b, ',')
		}
		b = appendJSON(append(b, '\n'), fields)
	}
	_, err := out.Write(append(b, "\n]\n"...))
	return err
}

func sessionFields(s *pb.Session) ([]field, error) {
	settings, err := protojson.MarshalOptions{UseProtoNames: true, EmitDefaultValues: true}.Marshal(s.GetSettings())
	return []field{{"session", s.GetName()}, {"settings", json.RawMessage(settings)}}, err
}

// writeStates writes an object of the fields and "states", without building it in memory.
func writeStates(out io.Writer, fields []field, v View, s *pb.EstimateSummary, newline string) error {
	w := bufio.NewWriter(out)
	b := appendJSON(nil, fields)
	b = append(b[:len(b)-1], `,"states":[`...)
	for i, row := range v.Rows {
		state := []field{{"state", v.Label(row)}, {"visits", v.Visits[row]}}
		if len(v.States.Integers) > 0 {
			state[0].value = v.States.Integers[row]
		}
		for _, c := range v.Columns {
			state = append(state, field{Word(c.Estimator), cellFields(c, row, s)})
		}
		if i > 0 {
			b = append(b, ',')
		}
		b = appendJSON(append(b, newline...), state)
		if _, err := w.Write(b); err != nil {
			return err
		}
		b = b[:0]
	}
	_, _ = w.Write(append(b, newline+"]}\n"...)) // Flush returns the error.
	return w.Flush()
}

// appendJSON keeps fields in their order, and escapes all that a terminal could take for a command.
func appendJSON(b []byte, value any) []byte {
	if fields, ok := value.([]field); ok {
		b = append(b, '{')
		for i, f := range fields {
			if i > 0 {
				b = append(b, ',')
			}
			b = appendJSON(append(append(append(b, '"'), f.name...), `":`...), f.value)
		}
		return append(b, '}')
	}
	encoded, _ := json.Marshal(value) // Fields hold only finite numbers, text and valid JSON.
	for _, r := range string(encoded) {
		if !unprintable(r) {
			b = append(b, string(r)...)
			continue
		}
		for _, unit := range utf16.AppendRune(nil, r) {
			b = fmt.Appendf(b, `\u%04x`, unit)
		}
	}
	return b
}
