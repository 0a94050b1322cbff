package config

import (
	"reflect"
	"strings"

	"github.com/spf13/cobra"
)

// Flags are a command's flags for some of the settings. The flag --a-b is the key a_b of its section.
type Flags struct {
	file  string
	set   []string
	given []assignment
}

// Bind gives a command --config, --set and a flag for each of the named keys
// ("scenarios.seed") and sections ("battery"). A key whose flag the command has
// already is passed over. Call [Flags.Settings] once the command runs.
func Bind(cmd *cobra.Command, names ...string) *Flags {
	f, flags := &Flags{}, cmd.Flags()
	flags.StringVar(&f.file, "config", "", "read settings from the top level of a YAML `FILE`; flags override it")
	flags.StringArrayVar(&f.set, "set", nil, "override a config key, as `KEY=VALUE`")
	for _, name := range names {
		for _, k := range settingKeys.leaves {
			flagName := strings.ReplaceAll(k.name, "_", "-")
			if k.path != name && !strings.HasPrefix(k.path, name+".") || flags.Lookup(flagName) != nil {
				continue
			}
			flag := flags.VarPF(&flagValue{f, k, "--" + flagName}, flagName, "", usage(k))
			if k.typ.Kind() == reflect.Bool {
				flag.NoOptDefVal = "true"
			}
			if k.enum != nil {
				// This fails only for an unknown flag or a second registration.
				_ = cmd.RegisterFlagCompletionFunc(flagName, cobra.FixedCompletions(k.enum, cobra.ShellCompDirectiveNoFileComp))
			}
		}
	}
	return f
}

func usage(k *key) string {
	text := strings.TrimSuffix(k.doc, ".")
	if len(text) > 1 && text[1] >= 'a' {
		text = strings.ToLower(text[:1]) + text[1:]
	}
	if k.enum != nil {
		text = strings.Join(k.enum, ", ") + ": " + text
	}
	return text
}

// Settings returns the defaults, overridden by --config, then --set, then the other flags.
func (f *Flags) Settings() (*Settings, error) {
	var source Source
	if f.file != "" {
		var err error
		if source, err = ReadFile(f.file); err != nil {
			return nil, err
		}
	}
	source.Set = f.set
	d, err := decode(source)
	if err != nil {
		return nil, err
	}
	s := &d.config.Settings
	s.origins = &origins{own: f.given, parent: s.origins}
	for _, a := range f.given {
		s.apply(a)
	}
	return s, s.Validate()
}

// flagValue is the pflag.Value of one key.
type flagValue struct {
	flags *Flags
	key   *key
	name  string
}

func (v *flagValue) Set(text string) error {
	node := textNode(text)
	if k := v.key; text == "null" || k.isList() && k.element() != reflect.TypeFor[Path]() {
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
