package config

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/bidcurve/bidcurve/bidding"
)

// Sides is the value of solve.modes. It says which sides each interval bids on, in one of three forms:
//
//	both                          one mode for every interval
//	charge,charge,idle,both*3     one for each interval in turn; *n repeats
//	charge:9-14,discharge:16-21   ranges, both ends included; other intervals are idle
//
// A range numbers the intervals of the day from 0. One that ends in h, as in
// charge:9-14h, numbers hours instead, and so suits any interval length.
type Sides string

var sideItem = regexp.MustCompile(`^(charge|discharge|idle|both)(?:\*(\d{1,4})|:(\d{1,4})(?:-(\d{1,4}))?(h?))?$`)

// sideRun is one item of Sides.
type sideRun struct {
	mode          bidding.Mode
	repeat        int // 0 for a range
	first, last   int
	hours, single bool
}

func (m Sides) parse() ([]sideRun, error) {
	var runs []sideRun
	for item := range strings.SplitSeq(strings.ToLower(strings.Join(strings.Fields(string(m)), "")), ",") {
		parts := sideItem.FindStringSubmatch(item)
		if parts == nil {
			return nil, fmt.Errorf("%s is not charge, discharge, idle or both, alone or as in charge*6 or charge:9-14", quote(item))
		}
		number := func(text string, fallback int) int {
			if n, err := strconv.Atoi(text); err == nil {
				return n
			}
			return fallback
		}
		run := sideRun{mode: bidding.Mode(parts[1]), hours: parts[5] != "", single: item == parts[1]}
		if parts[3] == "" {
			run.repeat = number(parts[2], 1)
		}
		run.first = number(parts[3], 0)
		run.last = number(parts[4], run.first)
		switch {
		case run.last < run.first || parts[3] == "" && run.repeat == 0:
			return nil, fmt.Errorf("%s covers no interval", quote(item))
		case len(runs) > 0 && (run.repeat == 0) != (runs[0].repeat == 0):
			return nil, errors.New("give every mode a range, or none")
		}
		runs = append(runs, run)
	}
	return runs, nil
}

func (m Sides) check() error {
	_, err := m.parse()
	return err
}

// Expand returns the modes of n intervals, of which the first has the given
// number in its day. The error follows the key's name.
func (m Sides) Expand(first, n, minutes int) ([]bidding.Mode, error) {
	if m == "" {
		return nil, nil
	}
	runs, err := m.parse()
	if err != nil {
		return nil, fmt.Errorf("is %s; %w", quote(string(m)), err)
	}
	if len(runs) == 1 && runs[0].single {
		return slices.Repeat([]bidding.Mode{runs[0].mode}, n), nil
	}
	if runs[0].repeat == 0 {
		return expandRanges(runs, first, n, minutes)
	}
	total := 0
	for _, run := range runs {
		total += run.repeat
	}
	if total != n {
		return nil, fmt.Errorf("has %d modes for %d intervals; give one for each, or ranges such as charge:9-14", total, n)
	}
	modes := make([]bidding.Mode, 0, n)
	for _, run := range runs {
		for range run.repeat {
			modes = append(modes, run.mode)
		}
	}
	return modes, nil
}

func expandRanges(runs []sideRun, first, n, minutes int) ([]bidding.Mode, error) {
	modes := make([]bidding.Mode, n)
	for _, run := range runs {
		from, to := run.first, run.last+1
		if run.hours {
			if 60%minutes != 0 {
				return nil, fmt.Errorf("counts hours, which %d-minute intervals do not divide; number the intervals instead", minutes)
			}
			from, to = from*60/minutes, to*60/minutes
		}
		if from < first || to > first+n {
			return nil, fmt.Errorf("gives %s to intervals %d to %d, but the horizon has intervals %d to %d", run.mode, from, to-1, first, first+n-1)
		}
		for t := from; t < to; t++ {
			if modes[t-first] != "" {
				return nil, fmt.Errorf("gives interval %d two modes; the ranges must not overlap", t)
			}
			modes[t-first] = run.mode
		}
	}
	for t := range modes {
		if modes[t] == "" {
			modes[t] = bidding.Idle
		}
	}
	return modes, nil
}
