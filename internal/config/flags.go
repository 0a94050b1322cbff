package config

import (
	"cmp"
	"reflect"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

// Flags are a command's flags for some of the settings. The flag --a-b is the key a_b of its section.
type Flags struct {
	file  string
	set   []string
	given []assignment
	// config is what Settings has read, before it resolved anything.
	config *Config
}

// Bind gives a command --config, --set and a flag for each key that one of its modes uses.
// A key whose flag the command has already is passed over. Call [Flags.Settings] once the command runs.
func Bind(cmd *cobra.Command, modes Mode) *Flags {
	f, flags := &Flags{}, cmd.Flags()
	flags.StringVar(&f.file, "config", "", "read settings from the top level of a YAML `FILE` or a built-in config; flags override it")
	flags.StringArrayVar(&f.set, "set", nil, "override a config key, as `KEY=VALUE`")
	for _, k := range settingKeys.leaves {
		name := strings.ReplaceAll(k.name, "_", "-")
		if !modes.In(k.modes&k.flagModes) || flags.Lookup(name) != nil {
			continue
		}
		flag := flags.VarPF(&flagValue{f, k, "--" + name}, name, "", usage(k)+onlyWith(k, modes))
		if k.element().Kind() == reflect.Bool {
			flag.NoOptDefVal = "true"
		}
		if k.enum != nil {
			// This fails only for an unknown flag or a second registration.
			_ = cmd.RegisterFlagCompletionFunc(name, cobra.FixedCompletions(k.enum, cobra.ShellCompDirectiveNoFileComp))
		}
	}
	return f
}

// onlyWith says which of a command's modes use a key, unless all do.
func onlyWith(k *key, modes Mode) string {
	var choices []string
	for _, w := range (modes & k.modes).words() {
		choices = append(choices, w.chosenBy...)
	}
	if modes&k.modes == modes || choices == nil {
		return ""
	}
	return "; only with " + orList(choices)
}

func usage(k *key) string {
	text := strings.TrimSuffix(k.doc, ".")
	if len(text) > 1 && text[1] >= 'a' {
		text = strings.ToLower(text[:1]) + text[1:]
	}
	if k.repeats {
		text += " (repeatable)"
	}
	if k.enum != nil {
		text = strings.Join(k.enum, ", ") + ": " + text
	}
	return text
}

// Topic returns a flag's heading in the help, or "" if it is not that of a setting.
func Topic(flag *pflag.Flag) string {
	if v, ok := flag.Value.(*flagValue); ok {
		return v.key.topic
	}
	return ""
}

// Inputs are what a command's own arguments say of its settings.
type Inputs struct {
	// Prices and Scenarios, where given, replace the config's source of prices.
	Prices    []string
	Scenarios string
	// Bids, where given, replace those that an audit reads.
	Bids []string
	// Mode is one of the command's modes, or ModeBacktest.
	Mode Mode
	// Measured says that the initial charge is of an earlier time, from which it is projected.
	Measured bool
	// Program says that a backtest has the strategy of --strategy-command, which no config can name.
	Program bool
}

// Settings returns the defaults, overridden by --config, then the inputs, then --set, then the other flags.
// The keys that the mode does not use keep their defaults, and the warnings name those that were given.
func (f *Flags) Settings(in Inputs) (_ *Settings, warnings []string, _ error) {
	var source Source
	if f.file != "" {
		var err error
		if source, err = Find(f.file); err != nil {
			return nil, nil, err
		}
	}
	source.Set, source.Prices, source.scenarios = f.set, in.Prices, in.Scenarios
	source.bids = in.Bids
	d, err := decode(source)
	if err != nil {
		return nil, nil, err
	}
	s := &d.config.Settings
	s.origins = &origins{own: f.given, parent: s.origins}
	for _, a := range f.given {
		s.apply(a)
	}
	f.config = new(*d.config)
	s.mode, s.program, s.measured = in.Mode, in.Program, in.Measured
	s.resolve()
	if err := s.Validate(); err != nil {
		return nil, nil, err
	}
	return s.inEffect(), s.unused(), nil
}

// AsBacktest returns what [Flags.Settings] has read as a config of one backtest.
func (f *Flags) AsBacktest() *Config {
	c := *f.config
	if f.file == "" {
		c.Name = "What the battery would have earned"
	}
	c.Title = cmp.Or(c.Title, c.Name)
	c.sweep = nil
	e := &Experiment{Name: "Backtest", Kind: "backtest"}
	e.resolve(&c)
	c.Experiments = []*Experiment{e}
	return &c
}

// flagValue is the pflag.Value of one key.
type flagValue struct {
	flags *Flags
	key   *key
	name  string
}

func (v *flagValue) Set(text string) error {
	node := textNode(text)
	if k := v.key; text == "null" || k.splits() {
		var err error
		if node, err = argumentNode(text, true); err != nil {
			return err
		}
	}
	at := origin{place: v.name, flag: true}
	a, err := newAssignment(v.key, node, at)
	if err != nil {
		return at.errorf(v.key.path, "%w", err)
	}
	for _, earlier := range slices.Backward(v.flags.given) {
		if earlier.key == a.key {
			if a.key.repeats && a.value.IsValid() && earlier.value.IsValid() {
				a.value = reflect.AppendSlice(earlier.value, a.value)
			}
			break
		}
	}
	v.flags.given = append(v.flags.given, a)
	return nil
}

// String returns the default, which help shows unless it is empty or 0.
func (v *flagValue) String() string {
	if value := v.key.in(&defaultSettings); !value.IsZero() {
		return format(value)
	}
	return ""
}

func (v *flagValue) Type() string {
	switch v.key.element().Kind() {
	case reflect.Bool:
		return "bool"
	case reflect.Int:
		return "int"
	case reflect.Float64:
		return "number"
	}
	return "string"
}
