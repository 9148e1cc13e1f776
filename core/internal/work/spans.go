package work

import "context"

// spanSteps is about how many elementary steps make one span.
const spanSteps = 1 << 16

// Spans cuts a loop into pieces that are worth a goroutine and soon over. The cuts depend only on
// the loop, so sums that are taken span by span have the same bits on any number of threads.
type Spans struct{ items, size int }

// Split cuts a loop over that many items, which take that many steps together.
func Split(items, steps int) Spans {
	return Spans{items, max(1, int(float64(items)*spanSteps/float64(max(1, steps))))}
}

// Parts cuts a loop over at least one item into at most that many spans.
func Parts(items, parts int) Spans { return Spans{items, (items + parts - 1) / parts} }

// Len returns the number of spans.
func (s Spans) Len() int { return (s.items + s.size - 1) / s.size }

// Bounds returns the first item of a span, and the first one after it.
func (s Spans) Bounds(span int) (from, to int) { return span * s.size, min((span+1)*s.size, s.items) }

// Each calls do for every span, on all cores, unless ctx ends first.
func (s Spans) Each(ctx context.Context, do func(span, from, to int)) error {
	if s.Len() == 1 {
		do(0, 0, s.items)
		return ctx.Err()
	}
	return Each(Workers(s.Len()), s.Len(), func(_, span int) error {
		from, to := s.Bounds(span)
		do(span, from, to)
		return ctx.Err()
	})
}
