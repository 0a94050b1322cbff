package config

import (
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/spf13/cobra"
)

func TestEveryKeyDeclaresItsUse(t *testing.T) {
	stages := []Stage{
		StageIngest, StageEstimate, StageSample, StageSolve, StageValidate, StageBacktest, StageAudit, "none",
	}
	for _, k := range settingKeys.leaves {
		if k.modes == 0 || len(k.stages) == 0 {
			t.Errorf("%s lacks the tag modes or stage", k.path)
		}
		for _, name := range k.needs {
			if needs[name] == nil {
				t.Errorf("%s has the unknown need %s", k.path, name)
			}
		}
		for _, stage := range k.stages {
			if !slices.Contains(stages, Stage(stage)) {
				t.Errorf("%s has the unknown stage %s", k.path, stage)
			}
		}
	}
	for i, w := range modeTable {
		if w.mode != 1<<i || !w.mode.In(modeGroups["all"]) {
			t.Errorf("the mode %s is out of its place in the table, or in no group", w.name)
		}
	}
}

// fromFlags resolves a command line in a mode.
func fromFlags(t *testing.T, mode Mode, line string) (*Settings, []string, error) {
	t.Helper()
	cmd := &cobra.Command{}
	flags := Bind(cmd, modeGroups["all"])
	if err := cmd.ParseFlags(strings.Fields(line)); err != nil {
		return nil, nil, err
	}
	return flags.Settings(Inputs{Mode: mode, Prices: []string{"p.csv"}})
}

func TestABacktestResolvesToOneMode(t *testing.T) {
	for line, want := range map[string]Mode{
		"":                         ModeDayAhead,
		"--design caiso":           ModeDayAhead,
		"--real-time-prices r.csv": ModeDayAhead,
		"--receding-hours 4":       ModeRealTime,
		"--trade real-time":        ModeRealTime,
		"--real-time-prices r.csv --design ercot": ModeBoth,
	} {
		if s, _, err := fromFlags(t, ModeBacktest, line); err != nil || s.Mode() != want {
			t.Errorf("%q does not give the mode %v: %v", line, want, err)
		}
	}
}

func TestUnusedKeysAreNamedTogetherAndLeaveNoTrace(t *testing.T) {
	plain, _, _ := fromFlags(t, ModeScenarios, "")
	s, warnings, err := fromFlags(t, ModeScenarios, "--forecast f.csv --window-days 30 --gate-minutes 5 --trade both")
	want := []string{"market.trade, market.gate_minutes, history.window_days and history.forecast " +
		"have no effect on bids for scenarios that are drawn or read from a file"}
	if diff := cmp.Diff(want, warnings); err != nil || diff != "" {
		t.Fatal(err, diff)
	}
	if !reflect.DeepEqual(s.History, plain.History) || !reflect.DeepEqual(s.Market, plain.Market) {
		t.Errorf("got %+v and %+v", s.History, s.Market)
	}
	params := s.Params(StageSolve, StageBacktest, StageAudit)
	if _, kept := params["market.gate_minutes"]; kept || params["risk.theta"] != 1.0 {
		t.Errorf("the parameters are %v", params)
	}
}

func TestUnusedKeysAreStillValidated(t *testing.T) {
	_, _, err := fromFlags(t, ModeScenarios, "--forecast-column price")
	if err == nil || !strings.Contains(err.Error(), "--forecast-column needs forecast") {
		t.Errorf("got %v", err)
	}
}

func TestMoneyMayBeInRupiah(t *testing.T) {
	const line = "--terminal-value -9e8 --cycle-cost 9e8 --price-floor -9e8 --price-cap 9e8 --price-tick 2e6 " +
		"--imbalance-penalty 9e8 --reserve name=r,direction=up,hours=1 --flat-reserve-price 9e8"
	s, _, err := fromFlags(t, ModeBacktest, line)
	if err != nil {
		t.Fatal(err)
	}
	p, err := s.Problem([][]float64{{9e8}}, nil, Horizon{})
	if err != nil || p.Validate() != nil || p.TerminalValue != -9e8 {
		t.Errorf("got %+v: %v, %v", p, err, p.Validate())
	}
}
