// Package layout holds the module's packages to the import rules of docs/architecture.md.
package layout

import (
	"go/build"
	"io/fs"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/bidcurve/bidcurve/internal/dev/testenv"
)

const module = "github.com/bidcurve/bidcurve/"

// layers lists each folder with those that it may import, besides its own. Imports point down the list.
var layers = []struct{ folder, may string }{
	{"internal/dev", "*"},
	{"cmd", "internal/cli"},
	{"internal/cli", "*"},
	{"experiments", "*"},
	{"stages", "*"},
	{"internal/render", "backtest internal/config internal/trading internal/input bidding market scenario internal/parquet internal/lists"},
	{"internal/config", "configs internal/input bidding market internal/lists"},
	{"internal/guest", "backtest internal/trading internal/input bidding market"},
	{"backtest", "internal/trading bidding market internal/storage"},
	{"internal/trading", "internal/input bidding market scenario internal/storage"},
	{"market", "internal/input"},
	{"internal/input", "internal/parquet bidding"},
	{"pipeline", "internal/parquet"},
	{"bidding", "internal/storage"},
	{"internal/storage", ""},
	{"scenario", ""},
	{"internal/parquet", ""},
	{"internal/lists", ""},
	{"configs", ""},
}

func layerOf(pkg string) int {
	for i, l := range layers {
		if pkg == l.folder || strings.HasPrefix(pkg, l.folder+"/") {
			return i
		}
	}
	return -1
}

func allowed(pkg, imported string) bool {
	from, to := layerOf(pkg), layerOf(imported)
	if from < 0 || to < from {
		return false
	}
	return from == to || layers[from].may == "*" || slices.Contains(strings.Fields(layers[from].may), layers[to].folder)
}

func TestImportsPointDown(t *testing.T) {
	root, packages := testenv.Root(t), 0
	err := filepath.WalkDir(root, func(path string, d fs.DirEntry, err error) error {
		if err != nil || !d.IsDir() {
			return err
		}
		if d.Name() == "testdata" || path != root && strings.HasPrefix(d.Name(), ".") {
			return fs.SkipDir
		}
		found, _ := build.ImportDir(path, 0) // most folders hold no package
		if len(found.GoFiles)+len(found.CgoFiles) == 0 {
			return nil
		}
		packages++
		pkg := filepath.ToSlash(strings.TrimPrefix(path, root+string(filepath.Separator)))
		if layerOf(pkg) < 0 {
			t.Errorf("%s has no place in the layout", pkg)
		}
		for _, imported := range found.Imports {
			if ours, ok := strings.CutPrefix(imported, module); ok && !allowed(pkg, ours) {
				t.Errorf("%s must not import %s", pkg, ours)
			}
		}
		return nil
	})
	if err != nil || packages < len(layers) {
		t.Errorf("found %d packages: %v", packages, err)
	}
}

func TestRulesForbid(t *testing.T) {
	for _, pair := range [][2]string{
		{"pipeline", "bidding"}, {"pipeline", "internal/config"}, {"bidding", "internal/parquet"}, {"scenario", "market"},
		{"backtest", "internal/render/figure"}, {"backtest", "internal/config"}, {"internal/trading/forecast", "pipeline"},
		{"internal/config", "internal/trading/forecast"}, {"internal/config", "internal/render/figure"},
		{"internal/render/sweep", "pipeline"},
		{"stages", "experiments"}, {"experiments", "internal/cli"}, {"internal/cli", "internal/dev/testenv"}, {"internal/new", "bidding"},
	} {
		if allowed(pair[0], pair[1]) {
			t.Errorf("%s may import %s", pair[0], pair[1])
		}
	}
}
