package compat

import (
	"regexp"
	"strings"
	"testing"
)

// A line of flags.txt is a command with one flag, and a value of the flag's type that the release accepted.
func TestFlags(t *testing.T) { forEachRelease(t, testFlags) }

func testFlags(t *testing.T, r release) {
	enter(t)
	for _, line := range lines(r.recorded(t, "flags.txt")) {
		if !accepts(current, line) {
			t.Errorf("bidcurve %s is no longer accepted", line)
		}
	}
}

func TestFlagsControl(t *testing.T) {
	enter(t)
	for _, line := range []string{
		"gone -h", "cache gone -h", "bid --gone=1", "bid -Z", "bid --count=0.5", "bid --theta=text", "bid --json=text", "bid --scenarios", "bid --soc=gone",
	} {
		if accepts(current, line) {
			t.Errorf("bidcurve %s passed", line)
		}
	}
}

// accepts reports whether a line parses as flags of the command that it names. --help keeps the command from running.
func accepts(p program, line string) bool {
	command, flag, _ := strings.Cut(" "+line, " -")
	help, _, status := p(append(strings.Fields(command), "--help", "-"+flag)...)
	return status == 0 && regexp.MustCompile(`(?m)^(Usage:)?\s+bidcurve`+command+`( |$)`).MatchString(help)
}

// What follows reads a release's help, whose layout is fixed.
var (
	helpCommand = regexp.MustCompile(`(?m)^  ([a-z]+) +[A-Z]`)
	helpFlag    = regexp.MustCompile(`(?m)^  (?:(-\w), |    )(--[\w-]+)(?: (\S+))?  +(?:((?:[\w-]+,\s+)+[\w-]+):\s)?`)
	// samples holds values of each type, of which some lie in any flag's range.
	samples = map[string][]string{
		"number": {"0.5"}, "int": {"10", "2024"}, "uint": {"10"},
		"TIME": {"90s"}, "KEY=VALUE": {"risk.theta=0.5"}, "DAY": {"2024-01-10"},
	}
)

// flagsOf lists the flags of one of the release's commands, and of those below it.
func flagsOf(t *testing.T, p program, command string) (all []string) {
	help := p.ok(t, command+"--help")
	for _, m := range helpFlag.FindAllStringSubmatch(help, -1) {
		short, long, kind, choices := m[1], command+m[2], m[3], m[4]
		if short != "" {
			all = append(all, command+short)
		}
		values, known := samples[kind]
		switch {
		case kind == "":
			all = append(all, long)
		case choices != "":
			for choice := range strings.FieldsSeq(choices) {
				all = append(all, long+"="+strings.TrimSuffix(choice, ","))
			}
		default:
			if !known {
				values = []string{"text", "2024-01-10", "USD", "UTC", "16-21", "both", "90s", "18=24"}
			}
			for len(values) > 0 && !accepts(p, long+"="+values[0]) {
				values = values[1:]
			}
			if len(values) == 0 {
				t.Fatalf("%s takes none of the sample values", long)
			}
			all = append(all, long+"="+values[0])
		}
	}
	_, below, _ := strings.Cut(help, "Available Commands:")
	for _, m := range helpCommand.FindAllStringSubmatch(below, -1) {
		all = append(all, flagsOf(t, p, command+m[1]+" ")...)
	}
	return all
}
