// Package e2e tests the pipeline through the program itself, as real processes:
// the rules of invalidation, crashes, damage, Slurm, installation and real prices.
package e2e
