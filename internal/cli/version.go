package cli

import (
	"fmt"
	"runtime"
	"runtime/debug"

	"github.com/bidcurve/bidcurve/pipeline"
)

// version returns the module's version, and the build that the cache knows the program by.
func version() string {
	name := "devel"
	if info, ok := debug.ReadBuildInfo(); ok && info.Main.Version != "" && info.Main.Version != "(devel)" {
		name = info.Main.Version
	}
	build, err := pipeline.Program()
	if err != nil {
		build = "unknown"
	}
	return fmt.Sprintf("%s (build %s, %s, %s/%s)", name, build, runtime.Version(), runtime.GOOS, runtime.GOARCH)
}
