package e2e

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/bidcurve/bidcurve/internal/dev/testenv"
)

// TestReadmeCommands runs the README's commands as typed, on made-up prices.
// Its make targets build and test the checkout, so it checks that CI runs them.
func TestReadmeCommands(t *testing.T) {
	f, root := newFolder(t), folder{t, testenv.Root(t), ""}
	program, err := exec.LookPath(f.program)
	f.must(err)
	f.must(os.Mkdir(f.path("bin"), 0o755))
	f.must(os.Symlink(program, f.path("bin/bidcurve")))
	prices := "UTC Timestamp (Interval Ending),Local Timestamp Pacific Time (Interval Beginning),NP-15 LMP,ZP-26 LMP\n"
	for hour := 8; hour < 8+20*24; hour++ {
		start := time.Date(2024, 1, 1, hour, 0, 0, 0, time.UTC)
		prices += fmt.Sprintf("%s,%s,1,%.2f\n", start.Add(time.Hour).Format(time.DateTime), start.Add(-8*time.Hour).Format(time.DateTime), madeUpPrice(hour))
	}
	f.write("prices.csv", prices)

	for _, block := range regexp.MustCompile("(?s)```sh\n(.*?)```").FindAllStringSubmatch(root.read("README.md"), -1) {
		for line := range strings.Lines(block[1]) {
			if words := strings.Fields(line); words[0] != "make" {
				folder{t, f.dir, "sh"}.ok("-c", line)
			} else if !strings.Contains(root.read(".ci/run"), "make "+words[1]) {
				t.Errorf("CI does not run make %s", words[1])
			}
		}
	}
	for _, name := range []string{"bids.svg", "bids.csv", "out/zp26/report.html", "out/mine/report.html"} {
		if f.read(name) == "" {
			t.Errorf("%s is empty", name)
		}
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
