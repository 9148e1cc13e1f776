package client

import (
	"context"

	pb "github.com/pathvalue/pathvalue/gen/pathvalue/v1"
)

// ExportStatistics returns a session and its sufficient statistics, at one revision.
func (c *Client) ExportStatistics(ctx context.Context, session string) (*pb.Session, []*pb.Statistics, error) {
	chunks, err := collect(ctx, c, session, api.ExportStatistics, &pb.ExportStatisticsRequest{Session: session})
	if err != nil {
		return nil, nil, err
	}
	statistics := make([]*pb.Statistics, len(chunks))
	for i, chunk := range chunks {
		statistics[i] = chunk.Statistics
	}
	return chunks[0].Session, statistics, nil
}

// MergeStatistics adds statistics to a session, whole or not at all, and once for each mergeID.
func (c *Client) MergeStatistics(ctx context.Context, session, mergeID string, statistics []*pb.Statistics) (response *pb.MergeStatisticsResponse, err error) {
	err = c.call(ctx, session, func(server api) error {
		// Cancelling, unlike closing, keeps the server from applying the chunks so far.
		ctx, cancel := context.WithCancel(ctx)
		defer cancel()
		stream, err := server.MergeStatistics(ctx)
		if err != nil {
			return err
		}
		err = stream.Send(&pb.MergeStatisticsRequest{Session: session, MergeId: mergeID})
		for i := 0; err == nil && i < len(statistics); i++ {
			err = stream.Send(&pb.MergeStatisticsRequest{Statistics: statistics[i]})
		}
		if err != nil && !ended(err) {
			return err
		}
		response, err = stream.CloseAndRecv()
		return err
	})
	return response, err
}
