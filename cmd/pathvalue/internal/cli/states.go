package cli

import (
	"fmt"
	"strconv"

	pb "github.com/pathvalue/pathvalue/gen/pathvalue/v1"
)

// parseStates returns the states of --states in the session's kind.
func parseStates(texts []string, session *pb.Session) (*pb.States, error) {
	if session.Settings.StateKind != pb.StateKind_STATE_KIND_INTEGER {
		return &pb.States{Strings: texts}, nil
	}
	states := &pb.States{}
	for _, text := range texts {
		v, err := strconv.ParseInt(text, 10, 64)
		if err != nil {
			return nil, fmt.Errorf("--states: the session has integer states, but %q is no integer", text)
		}
		states.Integers = append(states.Integers, v)
	}
	return states, nil
}
