package online

// Hubs returns how many states iML keeps a running sum for.
func (l *Learner) Hubs() int { return len(l.iml.hubs.byState) }
