// Package config is the one definition of every setting.
//
// A setting is a struct field, and [Defaults] gives its default. Its tags give the key (json), the description (doc)
// and the legal values (range or enum). A section hands the other tags down to the fields that do not have their own:
//
//	modes  the modes that use the key, as mode.go names them
//	needs  what else must hold for it to act there, as needs.go names it
//	stage  the stages whose results depend on it, or none
//	flag   the modes that offer it as a flag, if not all of its own
//	topic  its heading in a command's help
//
// YAML decoding, --set, sweeps, flags, warnings of unused keys, the parameters of tasks, the JSON Schema and the
// reference all follow from those. So a new setting is a new field, and a new section a new field of [Settings].
package config

import (
	"cmp"
	"errors"
	"fmt"
	"path/filepath"
	"strings"

	"github.com/bidcurve/bidcurve/bidding"
	"github.com/bidcurve/bidcurve/internal/input/pricefile"
)

// Version is the newest version of the config format.
const Version = 1

// Config is a study: settings, the experiments that vary them, and what to write.
type Config struct {
	Version int    `json:"version" range:"[1,)" doc:"Version of the config format."`
	Title   string `json:"title" doc:"Title of the report. Without it, the name of the config."`
	Settings
	Output Output `json:"output" doc:"What a run writes."`
	Slurm  Slurm  `json:"slurm" doc:"Jobs of --executor slurm. These keys never affect a result."`

	// Experiments are sorted by name. A config that names none has one, "main".
	Experiments []*Experiment `json:"-"`
	// Name is the file's name without its folder and extension.
	Name string `json:"-"`
	// Warnings say what may not be as its author meant, such as an override that an experiment does not follow.
	Warnings []string `json:"-"`

	sweep []Axis // swept by every experiment
}

// Settings describe one point of a sweep. Any of them can be swept.
type Settings struct {
	Prices      Prices      `json:"prices" topic:"Prices" modes:"all" needs:"prices" stage:"ingest" doc:"The history of prices: files or a download, and the days to use."`
	Calibration Calibration `json:"calibration" topic:"Scenarios" modes:"draws" needs:"gaussian calibration" stage:"estimate" flag:"none" doc:"The Gaussian process: given here, or else estimated from the prices."`
	Scenarios   Scenarios   `json:"scenarios" topic:"Scenarios" modes:"draws" stage:"sample" doc:"The price scenarios: drawn from the Gaussian process, or read from a file."`
	Battery     Battery     `json:"battery" topic:"Battery" modes:"bids audit" stage:"solve" doc:"The battery. The default is the paper's, empty."`
	Risk        Risk        `json:"risk" topic:"Risk" modes:"bids" stage:"solve" doc:"The objective: theta × expected revenue + (1 − theta) × tail revenue."`
	Solve       Solve       `json:"solve" topic:"Solver" modes:"bids" stage:"solve" doc:"The formulation and the limits of its search."`
	Market      Market      `json:"market" topic:"Market" modes:"bids" stage:"solve" doc:"How bids clear, and where the battery trades. The default is the paper's market."`
	Rules       Rules       `json:"rules" topic:"Market" modes:"bids" stage:"solve" doc:"The market's limits on bid prices. None applies by default."`
	Reserves    Reserves    `json:"reserves" topic:"Reserves" modes:"bids" stage:"solve" doc:"Reserves sold beside energy, and duties to hold a charge. There are none by default."`
	History     History     `json:"history" topic:"Scenarios" modes:"daily" stage:"backtest" doc:"The scenarios of one day, made from the days before it, for backtests and for bid --date."`
	Backtest    Backtest    `json:"backtest" topic:"Backtest" modes:"backtest" stage:"backtest" doc:"The strategies of a backtest, and how their trades are settled."`
	Audit       Audit       `json:"audit" topic:"Audit" modes:"audit" stage:"audit" doc:"The bids that an audit reads, and the price takers that it measures them against."`
	Validation  Validation  `json:"validation" topic:"Scenarios" stage:"validate" doc:"Scoring bids on scenarios that they were not solved on, and over many seeds."`

	dir      string             // relative paths start here
	origins  *origins           // where each value came from
	mode     Mode               // one, once the settings are resolved
	measured bool               // see Inputs.Measured
	program  bool               // see Inputs.Program
	choosing pricefile.Flags    // of a series beside the prices
	reserve  *pricefile.Reserve // of a series of reserve prices
}

// Defaults returns the settings that apply where nothing else is said.
func Defaults() Settings {
	return Settings{Scenarios: defaultScenarios, Battery: defaultBattery(), Risk: defaultRisk, Solve: defaultSolve, Market: defaultMarket, Reserves: defaultReserves, History: defaultHistory, Backtest: defaultBacktest, Validation: defaultValidation}
}

func defaultConfig() *Config {
	return &Config{Version: Version, Settings: Defaults(), Output: defaultOutput(), Slurm: defaultSlurm}
}

// Validate reports settings that contradict each other. Each value's own range was checked when it was read.
func (s *Settings) Validate() error {
	for _, check := range []func(*Settings) error{
		checkPrices, checkDownloads, checkCalibration, checkBattery, checkRules, checkReserves,
		checkBacktest, checkTrading, checkAudit, checkValidation,
	} {
		if err := check(s); err != nil {
			return err
		}
	}
	return nil
}

// Path returns where a path in the settings points. One in a config file is relative to that file.
func (s *Settings) Path(path string) string { return within(s.dir, path) }

// Paths returns where several point.
func (s *Settings) Paths(paths []Path) (files []string) {
	for _, path := range paths {
		files = append(files, s.Path(string(path)))
	}
	return files
}

func within(dir, path string) string {
	if filepath.IsAbs(path) {
		return path
	}
	return filepath.Join(dir, path)
}

// origins maps keys to a file and line or to a flag. A point's own lie over its config's.
type origins struct {
	own    []assignment // the last for a key counts
	parent *origins
}

func (o *origins) find(key string) (assignment, bool) {
	for ; o != nil; o = o.parent {
		for i := len(o.own) - 1; i >= 0; i-- {
			if o.own[i].key.path == key {
				return o.own[i], true
			}
		}
	}
	return assignment{}, false
}

// Given reports whether a key, such as "solve.soc", was set and not left to its default.
func (s *Settings) Given(key string) bool {
	a, ok := s.origins.find(key)
	return ok && a.value.IsValid()
}

// Errorf returns an error about a key, which starts with the file and line or
// the flag that set it. The text follows the key's name: "is 3; it must be even".
func (s *Settings) Errorf(key, format string, args ...any) error {
	a, _ := s.origins.find(key)
	return a.origin.errorf(key, format, args...)
}

// Explain rewrites a [bidding.SettingError] to name the config key and where it
// was set. It returns other errors as they are.
func (s *Settings) Explain(err error) error {
	var setting *bidding.SettingError
	if !errors.As(err, &setting) {
		return err
	}
	for _, k := range settingKeys.leaves {
		section, _, _ := strings.Cut(k.path, ".")
		if k.name == setting.Key && problemSections[section] {
			return explained{s.Errorf(k.path, "%s", setting.Reason), err}
		}
	}
	return err
}

// problemSections are those that a bidding.Problem is made from.
var problemSections = map[string]bool{"battery": true, "risk": true, "solve": true, "market": true, "rules": true, "reserves": true}

// explained has one error's text and another's identity.
type explained struct {
	error
	cause error
}

func (e explained) Unwrap() error { return e.cause }

// origin is where a value was written. The zero value stands for a default.
type origin struct {
	place string // "mine.yaml:14", "--set" or "--theta"
	flag  bool   // the place is the key's own flag
	dir   string // where a command line's paths start, if not in the working folder
	alone bool   // there is no config file, so paths can stay as they were typed
}

func (o origin) commandLine() bool { return strings.HasPrefix(o.place, "--") }

func (o origin) errorf(key, format string, args ...any) error {
	subject := cmp.Or(key, "the config")
	switch {
	case o.flag:
		subject = o.place
	case o.place != "":
		subject = o.place + ": " + subject
	}
	return fmt.Errorf("%s %w", subject, fmt.Errorf(format, args...))
}
