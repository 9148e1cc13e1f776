package client

import (
	"testing"
	"time"

	pb "github.com/pathvalue/pathvalue/gen/pathvalue/v1"
)

func TestAnAcknowledgementResetsTheTimeAllowedForAStall(t *testing.T) {
	c, err := New("127.0.0.1:1,127.0.0.1:2", Options{RetryTimeout: time.Minute}) // never dialled
	if err != nil {
		t.Fatal(err)
	}
	defer c.Close()
	s := &sender{attempts: attempts{client: c}, stalls: 2, sent: 1, unacked: []*pb.ObserveRequest{{Sequence: 1}}}
	before := s.stallLimit()
	if err := s.acknowledge(&pb.ObserveResponse{Sequence: 1}); err != nil || before != 20*time.Second || s.stallLimit() != 5*time.Second {
		t.Errorf("the limit went from %v to %v (%v), want 20s and 5s", before, s.stallLimit(), err)
	}
}
