// Package lists holds what the standard package slices lacks.
package lists

// Distinct returns the first of each item, in order.
func Distinct[T comparable](items []T) []T {
	seen := map[T]bool{}
	var kept []T
	for _, item := range items {
		if !seen[item] {
			seen[item] = true
			kept = append(kept, item)
		}
	}
	return kept
}
