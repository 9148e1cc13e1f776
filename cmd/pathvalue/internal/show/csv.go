package show

import (
	"encoding/csv"
	"fmt"
	"io"
	"strings"

	pb "github.com/pathvalue/pathvalue/gen/pathvalue/v1"
)

// CSV writes a row for each state. The summary's counts are in every row, and its notes in the first.
func CSV(out io.Writer, v View, s *pb.EstimateSummary) error {
	header := []string{"state", "visits"}
	for _, c := range v.Columns {
		for _, f := range cellFields(c, 0, s) {
			header = append(header, strings.TrimSuffix(Word(c.Estimator)+"_"+f.name, "_value"))
		}
	}
	var summary []string
	for _, f := range summaryFields(s) {
		header, summary = append(header, f.name), append(summary, f.text())
	}
	w := csv.NewWriter(out)
	err := w.Write(append(header, "notes"))
	notes := spreadsheetText(strings.Join(s.Notes, " "))
	for _, row := range v.Rows {
		if err != nil {
			return err
		}
		record := []string{spreadsheetText(v.Label(row)), fmt.Sprint(v.Visits[row])}
		for _, c := range v.Columns {
			for _, f := range cellFields(c, row, s) {
				record = append(record, f.text())
			}
		}
		err, notes = w.Write(append(append(record, summary...), notes)), ""
	}
	w.Flush()
	return w.Error()
}

func (f field) text() string {
	switch value := f.value.(type) {
	case nil:
		return ""
	case float64:
		return string(appendJSON(nil, value))
	}
	return fmt.Sprint(f.value)
}
