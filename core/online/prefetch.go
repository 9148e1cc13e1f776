package online

import "math"

// Prefetch reads what steps from these states will need, and changes nothing that can be seen.
// A step is a chain of cache misses, each waiting for the last, while here they overlap. Calling it
// for the next hundred or so steps makes them several times faster on a large model.
func (l *Learner) Prefetch(states []int32) {
	rows := l.table.Rows
	var sum uint64
	for _, s := range states {
		if uint(s) >= uint(len(rows)) {
			continue
		}
		sum += uint64(len(rows[s].Edges))
		if l.td != nil {
			sum += l.td.states[s+1].updates
		}
		if l.mc != nil {
			sum += l.mc.states[s].firsts + math.Float64bits(l.mc.states[s].sum)
		}
	}
	// Two edges fill a cache line. Beyond a few lines, the processor reads ahead by itself.
	const nearEdges = 8
	for _, s := range states {
		if uint(s) < uint(len(rows)) {
			edges := rows[s].Edges
			for i := min(len(edges), nearEdges) - 1; i >= 0; i -= 2 {
				sum += edges[i].Count
			}
		}
	}
	// iML's values outgrow the second-level cache at about this many states.
	if l.iml != nil && len(rows) > 50_000 {
		values := l.iml.values
		for _, s := range states {
			if uint(s) < uint(len(rows)) {
				edges := rows[s].Edges
				for i := range min(len(edges), nearEdges) {
					sum += math.Float64bits(values[edges[i].Next+1])
				}
			}
		}
	}
	l.prefetched = sum // so that the reads are not optimised away
}
