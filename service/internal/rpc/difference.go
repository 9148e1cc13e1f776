package rpc

import (
	"fmt"
	"strings"

	"google.golang.org/protobuf/reflect/protoreflect"
)

// difference returns the first field in which two messages of one type differ, and its two values.
func difference(path string, a, b protoreflect.Message) (field, inA, inB string) {
	fields := a.Descriptor().Fields()
	for i := range fields.Len() {
		f := fields.Get(i)
		switch path := path + "." + string(f.Name()); {
		case a.Get(f).Equal(b.Get(f)):
		case f.Message() != nil:
			return difference(path, a.Get(f).Message(), b.Get(f).Message())
		default:
			return path, show(a, f), show(b, f)
		}
	}
	return path, "these", "different"
}

func show(m protoreflect.Message, f protoreflect.FieldDescriptor) string {
	enum := func(v protoreflect.Value) string { return string(f.Enum().Values().ByNumber(v.Enum()).Name()) }
	switch v := m.Get(f); {
	case f.HasPresence() && !m.Has(f):
		return "unset"
	case f.Enum() == nil:
		return fmt.Sprint(v.Interface())
	case !f.IsList():
		return enum(v)
	}
	var names []string
	for list, i := m.Get(f).List(), 0; i < list.Len(); i++ {
		names = append(names, enum(list.Get(i)))
	}
	return "[" + strings.Join(names, ", ") + "]"
}
