package e2e

import (
	"io/fs"
	"maps"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/bidcurve/bidcurve/internal/dev/testenv"
)

// TestInstall runs the released program, and one from go install, outside the checkout.
func TestInstall(t *testing.T) {
	onlyThrough(t, "test-install")
	f, root := newFolder(t), testenv.Root(t)
	f.run("paper", brief, "--out=expected", "--cache=expected-cache")
	shell := func(script string, args ...string) {
		folder{t, f.dir, "sh"}.ok(append([]string{"-ec", script, "sh"}, args...)...)
	}
	shell(`make -C "$1" dist OUT="$PWD"; tar -xzf bidcurve-*.tar.gz; mv bidcurve-*/ release`, root)
	for _, work := range []string{"2024 HiGHS", "zstr", "pdqsort", "filereaderlp", "cuPDLP-C", "needs glibc 2.", "gonum.org/v1/gonum", "github.com/apache/arrow", "SIL OPEN FONT LICENSE", "The Go Authors"} {
		if !strings.Contains(f.read("release/NOTICES"), work) {
			t.Errorf("NOTICES lacks %s", work)
		}
	}
	if f.read("release/LICENSE") != (folder{T: t, dir: root}).read("LICENSE") {
		t.Error("the archive has another licence")
	}

	// Git leads the module's address to a copy of the checkout, and the other modules come from this machine's cache.
	shell(`
		mkdir repository
		git -C "$1" ls-files -z --cached --others --exclude-standard | tar -C "$1" --null --ignore-failed-read -T - -cf - | tar -C repository -xf -
		git -C repository init -q
		git -C repository add .
		git -C repository -c user.name=test -c user.email=test@example.invalid commit -qm Snapshot
		git -C repository tag v0.0.1
		export GOPROXY="file://$(go env GOMODCACHE)/cache/download" GOPRIVATE=github.com/bidcurve GOSUMDB=off
		export GOMODCACHE="$PWD/modules" GOBIN="$PWD/installed" GOFLAGS="-modcacherw -trimpath" GIT_ALLOW_PROTOCOL=file
		export GIT_CONFIG_COUNT=1 GIT_CONFIG_KEY_0="url.file://$PWD/repository.insteadOf" GIT_CONFIG_VALUE_0=https://github.com/bidcurve/bidcurve
		go install github.com/bidcurve/bidcurve/cmd/bidcurve@v0.0.1`, root)

	for _, name := range []string{"release", "installed"} {
		f.program = f.path(name + "/bidcurve")
		if o := f.run("paper", brief, "--out="+name+"-out"); o.Cached != 0 {
			t.Errorf("%s took %d of another build's results", name, o.Cached)
		}
		f.same("expected", name+"-out")
	}
	if version := f.ok("--version"); !strings.Contains(version, "v0.0.1") {
		t.Errorf("the installed program says %s", version)
	}
}

// TestCommittedResults holds results/ against a fresh run. Figures must only
// exist, and tables must agree to their printed precision, since the last bits of a result depend on the processor.
func TestCommittedResults(t *testing.T) {
	onlyThrough(t, "check-results")
	f := newFolder(t)
	f.run(filepath.Join(testenv.Root(t), "configs", "paper.yaml"), "--out=fresh")
	f.must(os.CopyFS(f.path("committed"), os.DirFS(filepath.Join(testenv.Root(t), "results"))))
	fresh, committed := f.tree("fresh"), f.tree("committed")
	for _, name := range slices.Sorted(maps.Keys(fresh)) {
		if _, ok := committed[name]; !ok {
			t.Errorf("results/%s: %v", name, fs.ErrNotExist)
		} else if (strings.HasPrefix(name, "tables/") || name == "resolved.yaml") && !samePrinted(committed[name], fresh[name]) {
			t.Errorf("results/%s is out of date; run `make paper-figures`:\n%s", name, cmp.Diff(committed[name], fresh[name]))
		}
	}
	for name := range committed {
		if _, ok := fresh[name]; !ok && strings.Contains(name, "/") {
			t.Errorf("results/%s is no longer an output", name)
		}
	}
}

var decimal = regexp.MustCompile(`-?\d+\.(\d+)`)

// samePrinted reports whether two texts are equal but for one unit in the last place of their decimal numbers.
func samePrinted(a, b string) bool {
	return decimal.ReplaceAllString(a, "#") == decimal.ReplaceAllString(b, "#") &&
		slices.EqualFunc(decimal.FindAllStringSubmatch(a, -1), decimal.FindAllStringSubmatch(b, -1), func(m, n []string) bool {
			x, _ := strconv.ParseFloat(m[0], 64)
			y, _ := strconv.ParseFloat(n[0], 64)
			return len(m[1]) == len(n[1]) && math.Abs(x-y) < 1.5*math.Pow10(-len(m[1]))
		})
}

func TestSamePrinted(t *testing.T) {
	for other, want := range map[string]bool{"8,1.25,ok": true, "8,1.26,ok": true, "8,1.27,ok": false, "9,1.25,ok": false, "8,1.250,ok": false, "8,1.25,no": false} {
		if samePrinted("8,1.25,ok", other) != want {
			t.Errorf("%s: want %v", other, want)
		}
	}
}
