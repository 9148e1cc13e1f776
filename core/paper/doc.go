// Package paper holds only tests. They check the estimators against the theory of Grünewälder and
// Obermayer (arXiv 0908.3458) and two examples of Sutton and Barto. Expectations are sums over every
// sample of a small process, so nothing in them is left to chance. docs/paper.md lists the results.
package paper
