package e2e

import (
	"bytes"
	"debug/elf"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/rogpeppe/go-internal/testscript"
)

// TestScripts runs testdata/script. Each script starts with prices.csv and study.yaml.
func TestScripts(t *testing.T) {
	const study = `prices: {files: prices.csv, timezone: UTC}
scenarios: {count: 20}
risk: {alpha: 0.9}
solve: {soc: expected}
sweep: {risk.theta: [1, 0.7]}
`
	testscript.Run(t, testscript.Params{
		Dir: "testdata/script", RequireExplicitExec: true,
		Setup: func(env *testscript.Env) error {
			env.Setenv("GORACE", os.Getenv("GORACE"))
			for name, text := range map[string]string{"prices.csv": madeUpPrices(), "study.yaml": study, "endless.yaml": endless} {
				if err := os.WriteFile(filepath.Join(env.WorkDir, name), []byte(text), 0o644); err != nil {
					return err
				}
			}
			return nil
		},
		Cmds: map[string]func(*testscript.TestScript, bool, []string){"edit": edit, "touch": touch, "rebuild": rebuild, "setpath": setPath},
	})
}

// edit FILE REGEXP NEW replaces the first match, and keeps the file's time. In NEW, \n is a new line.
func edit(ts *testscript.TestScript, _ bool, args []string) {
	path, text := ts.MkAbs(args[0]), ts.ReadFile(args[0])
	info, err := os.Stat(path)
	ts.Check(err)
	at := regexp.MustCompile(args[1]).FindStringIndex(text)
	if at == nil {
		ts.Fatalf("%s has no %s", args[0], args[1])
	}
	ts.Check(os.WriteFile(path, []byte(text[:at[0]]+strings.ReplaceAll(args[2], `\n`, "\n")+text[at[1]:]), 0o644))
	ts.Check(os.Chtimes(path, info.ModTime(), info.ModTime()))
}

// touch FILE changes only the file's time.
func touch(ts *testscript.TestScript, _ bool, args []string) {
	later := time.Now().Add(time.Hour)
	ts.Check(os.Chtimes(ts.MkAbs(args[0]), later, later))
}

// setpath VARIABLE takes the last command's output as a path.
func setPath(ts *testscript.TestScript, _ bool, args []string) {
	ts.Setenv(args[0], strings.TrimSpace(ts.ReadFile("stdout")))
}

// rebuild FILE writes the program with another build ID, as a change to its code would.
func rebuild(ts *testscript.TestScript, _ bool, args []string) {
	ts.Check(writeRebuilt(ts.MkAbs(args[0])))
}

func writeRebuilt(path string) error {
	self, err := os.Executable()
	if err != nil {
		return err
	}
	program, err := os.ReadFile(self)
	if err != nil {
		return err
	}
	file, err := elf.NewFile(bytes.NewReader(program))
	if err != nil {
		return err
	}
	const noteHeader = 16
	program[file.Section(".note.go.buildid").Offset+noteHeader] ^= 0x20
	// A file cannot be run while a process that another test forks meanwhile holds it open for writing.
	syscall.ForkLock.Lock()
	defer syscall.ForkLock.Unlock()
	return os.WriteFile(path, program, 0o755)
}
