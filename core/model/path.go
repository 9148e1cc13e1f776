package model

// Path is one episode. Rewards[t] is paid on the way from States[t] to States[t+1], so there is
// one more state than rewards. The last state is Sink if the episode terminated; any other means
// that it was truncated there.
type Path struct {
	States  []int32
	Rewards []float64
}
