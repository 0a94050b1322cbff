package compat

import (
	"bytes"
	"go/ast"
	"go/parser"
	"go/token"
	"go/types"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"golang.org/x/exp/apidiff"
	"golang.org/x/tools/go/packages"

	"github.com/bidcurve/bidcurve/internal/dev/testenv"
)

const module = "github.com/bidcurve/bidcurve"

// unpromised matches the changes to what experiments has beyond Run, with its options and outcome.
var unpromised = regexp.MustCompile(`^\./experiments\.(\(\*?Plan\)|Plan|Open|Reopen)\b`)

func TestGoAPI(t *testing.T) { forEachRelease(t, testGoAPI) }

func testGoAPI(t *testing.T, r release) {
	root, git, then := testenv.Root(t), testenv.Tool(t, "git"), t.TempDir()
	archive, err := exec.Command(git, "-C", root, "archive", r.commit).Output()
	if err != nil {
		t.Skipf("this test needs commit %s in the history of a git clone: %v", r.commit, err)
	}
	unpack := exec.Command(testenv.Tool(t, "tar"), "-x", "-C", then)
	unpack.Stdin = bytes.NewReader(archive)
	must(t, unpack.Run())
	// With today's dependencies, nothing more is downloaded or compiled.
	for _, name := range []string{"go.mod", "go.sum"} {
		write(t, filepath.Join(then, name), read(t, filepath.Join(root, name)))
	}
	for _, change := range breaks(load(t, then, r.packages), load(t, root, r.packages)) {
		if !unpromised.MatchString(change) {
			t.Error(change)
		}
	}
}

func load(t *testing.T, dir string, public []string) []*types.Package {
	t.Helper()
	loaded, err := packages.Load(&packages.Config{Dir: dir, Mode: packages.NeedName | packages.NeedTypes}, public...)
	must(t, err)
	var all []*types.Package
	for _, p := range loaded {
		if len(p.Errors) > 0 || p.Types.Scope().Len() == 0 {
			t.Fatalf("%s in %s did not load: %v", p.PkgPath, dir, p.Errors)
		}
		all = append(all, p.Types)
	}
	return all
}

// breaks returns the changes after which some program would no longer compile.
func breaks(then, now []*types.Package) (messages []string) {
	report := apidiff.ModuleChanges(&apidiff.Module{Path: module, Packages: then}, &apidiff.Module{Path: module, Packages: now})
	for _, change := range report.Changes {
		if !change.Compatible {
			messages = append(messages, change.Message)
		}
	}
	return messages
}

func TestGoAPIControl(t *testing.T) {
	compile := func(source string) []*types.Package {
		files := token.NewFileSet()
		file, err := parser.ParseFile(files, "", "package p\n"+source, 0)
		must(t, err)
		p, err := new(types.Config).Check(module+"/p", files, []*ast.File{file}, nil)
		must(t, err)
		return []*types.Package{p}
	}
	const then = "type T struct{ A int }; func F(T) {}"
	for now, want := range map[string]string{
		"type T struct{ A, B int }; func F(T) {}; func G() {}": "",
		"type T struct{ B int }; func F(T) {}":                 "T.A: removed",
		"type T struct{ A int }; func F(T, int) {}":            "F: changed",
		"type T struct{ A int; b []int }; func F(T) {}":        "comparable",
	} {
		got := strings.Join(breaks(compile(then), compile(now)), "\n")
		if !strings.Contains(got, want) || (got == "") != (want == "") {
			t.Errorf("%s: got %q, want %q", now, got, want)
		}
	}
	if len(breaks(compile(then), nil)) == 0 {
		t.Error("a package that has gone passed")
	}
}
