// Bidcurve computes a grid battery's optimal bid curves under price uncertainty.
package main

import (
	"os"
	_ "time/tzdata" // market clocks must not depend on the machine's zone files

	"github.com/bidcurve/bidcurve/internal/cli"
)

func main() { os.Exit(cli.Main(os.Args[1:], os.Stdout, os.Stderr)) }
