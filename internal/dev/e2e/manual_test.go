package e2e

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/bidcurve/bidcurve/internal/dev/testenv"
)

// blocks returns the text of a page's fenced blocks in one language.
func blocks(page, language string) (texts []string) {
	for _, match := range regexp.MustCompile("(?s)```"+language+"\n(.*?)```").FindAllStringSubmatch(page, -1) {
		texts = append(texts, match[1])
	}
	return texts
}

// newShell returns a shell in a folder with what the manual's commands use of a built checkout.
func newShell(t *testing.T) folder {
	f := folder{t, t.TempDir(), "sh"}
	program, err := exec.LookPath("bidcurve")
	f.must(err)
	f.must(os.Mkdir(f.path("bin"), 0o755))
	f.must(os.Symlink(program, f.path("bin/bidcurve")))
	for _, name := range []string{"market", "examples"} {
		f.must(os.Symlink(filepath.Join(testenv.Root(t), name), f.path(name)))
	}
	return f
}

// TestReadmeCommands runs the README's commands as typed.
// Its make targets build and test the checkout, so it checks that CI runs them.
func TestReadmeCommands(t *testing.T) {
	shell, root := newShell(t), folder{t, testenv.Root(t), ""}
	for _, block := range blocks(root.read("README.md"), "sh") {
		for line := range strings.Lines(block) {
			if words := strings.Fields(line); words[0] != "make" {
				shell.ok("-c", line)
			} else if !strings.Contains(root.read(".ci/run"), "make "+words[1]) {
				t.Errorf("CI does not run make %s", words[1])
			}
		}
	}
	for _, name := range []string{"bids.svg", "out/made-up/report.html", "out/mine/report.html"} {
		if shell.read(name) == "" {
			t.Errorf("%s is empty", name)
		}
	}
	earned := regexp.MustCompile(`earned.*`)
	if shown, drawn := earned.FindString(root.read("docs/day.svg")), earned.FindString(shell.read("day.svg")); shown != drawn || drawn == "" {
		t.Errorf("docs/day.svg says %q and the README's command %q; copy its day.svg", shown, drawn)
	}
}

// TestManualTranscripts runs each page's console blocks in order, and compares what they print.
// An ellipsis stands for any output. A YAML or CSV block that starts with a comment of a file's name is that file.
func TestManualTranscripts(t *testing.T) {
	root, command := folder{t, testenv.Root(t), ""}, regexp.MustCompile(`(?m)^\$ ((?:.*\\\n)*.*)\n`)
	for _, path := range root.glob("docs/*.md") {
		page := root.read("docs/" + filepath.Base(path))
		transcript := strings.Join(blocks(page, "console"), "")
		if transcript == "" || strings.Contains(transcript, "--executor slurm") {
			continue
		}
		t.Run(filepath.Base(path), func(t *testing.T) {
			t.Parallel()
			shell := newShell(t)
			for _, block := range blocks(page, "(?:yaml|csv)") {
				if name := regexp.MustCompile(`^# (\S+\.(?:yaml|csv))\n`).FindStringSubmatch(block); name != nil {
					shell.write(name[1], block)
				}
			}
			outputs := command.Split(transcript, -1)[1:]
			for i, line := range command.FindAllStringSubmatch(transcript, -1) {
				p := shell.start("-c", "exec 2>&1; "+line[1])
				if err := p.Wait(); (err != nil) != strings.HasPrefix(outputs[i], "bidcurve: ") {
					t.Fatalf("%s: the error is %v\n%s", line[1], err, &p.stdout)
				}
				shown := strings.NewReplacer("…\n", ".*", "…", ".*").Replace(regexp.QuoteMeta(outputs[i]))
				if !regexp.MustCompile("(?s)^" + shown + "$").MatchString(p.stdout.String()) {
					t.Errorf("%s printed\n%s\nand the page shows\n%s", line[1], &p.stdout, outputs[i])
				}
			}
		})
	}
}

func TestLinksInTheManual(t *testing.T) {
	root := folder{t, testenv.Root(t), ""}
	link, punctuation := regexp.MustCompile(`(?:\]\(|src=")([^)":#]*)#?([^)":]*)[)"]`), regexp.MustCompile(`[^\w\n# -]`)
	for _, page := range append(root.glob("docs/*.md"), root.path("README.md")) {
		text, err := os.ReadFile(page)
		root.must(err)
		for _, match := range link.FindAllStringSubmatch(string(text), -1) {
			target := text
			if match[1] != "" {
				if target, err = os.ReadFile(filepath.Join(filepath.Dir(page), match[1])); err != nil {
					t.Errorf("%s: %v", page, err)
				}
			}
			headings := strings.ReplaceAll(punctuation.ReplaceAllString(strings.ToLower(string(target)), ""), " ", "-")
			if match[2] != "" && !strings.Contains(headings, "#-"+match[2]+"\n") {
				t.Errorf("%s links to %s#%s, which is not a heading", page, match[1], match[2])
			}
		}
	}
}
