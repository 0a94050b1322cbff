package config

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strconv"
	"strings"

	"gopkg.in/yaml.v3"

	"github.com/bidcurve/bidcurve/configs"
)

// Source is all that a config is made from. It can be stored and loaded again elsewhere.
type Source struct {
	// File names the text in messages. Relative paths in the text start at its folder.
	File string `json:"file"`
	Text []byte `json:"text"`
	// Set holds overrides of the form key=value, in order.
	Set []string `json:"set,omitempty"`
	// Prices replaces the source of prices or the calibration, and Node replaces prices.node.
	Prices []string `json:"prices,omitempty"`
	Node   string   `json:"node,omitempty"`
	// WorkDir is the folder in which all this was given, if not the working folder.
	WorkDir string `json:"work_dir,omitempty"`

	scenarios string   // replaces scenarios.file
	bids      []string // replace audit.bids
}

// Find returns the source of a config file or, if there is none of that name, of a built-in config.
func Find(name string) (Source, error) {
	info, err := os.Stat(name)
	if absent := errors.Is(err, fs.ErrNotExist) || err == nil && info.IsDir(); !absent {
		return readFile(name)
	}
	text, ok := configs.Text(name)
	if !ok {
		return Source{}, fmt.Errorf("%s is neither a config file nor a built-in config (%s)", name, strings.Join(configs.Names(), ", "))
	}
	return Source{File: name + ".yaml", Text: text}, nil
}

func readFile(path string) (Source, error) {
	file, err := os.Open(path)
	if err != nil {
		return Source{}, err
	}
	defer func() { _ = file.Close() }()
	text, err := io.ReadAll(io.LimitReader(file, maxBytes+1))
	return Source{File: path, Text: text}, err
}

// Paper returns the settings at the top of the paper's built-in config.
func Paper() (*Settings, error) {
	text, _ := configs.Text("paper")
	c, err := Load(Source{File: "paper.yaml", Text: text})
	if err != nil {
		return nil, err
	}
	return &c.Settings, nil
}

// Load decodes a config and validates every point of every experiment.
func Load(source Source) (*Config, error) {
	d, err := decode(source)
	if err != nil {
		return nil, err
	}
	if err := d.finish(); err != nil {
		return nil, err
	}
	return d.config, nil
}

// decoder turns YAML and overrides into a Config. Nested keys and dotted ones mean the same.
type decoder struct {
	config        *Config
	experiments   map[string]*Experiment
	file, workDir string
	flag          string         // the flag being read, once the file is done
	lines         map[string]int // where the file set each key
	errs          Errors
}

func decode(source Source) (*decoder, error) {
	d := &decoder{config: defaultConfig(), experiments: map[string]*Experiment{}, file: source.File, workDir: source.WorkDir, lines: map[string]int{}}
	c := d.config
	c.origins, c.dir = &origins{}, within(source.WorkDir, filepath.Dir(source.File))
	c.Name = strings.TrimSuffix(filepath.Base(source.File), filepath.Ext(source.File))
	if source.File != "" {
		top, err := parseYAML(source.File, source.Text)
		if err != nil {
			return nil, err
		}
		d.walk("", top, top.Line)
		if isLegacy(source.Text) {
			c.Warnings = append(c.Warnings, filepath.Base(source.File)+" is not UTF-8 and was read as Windows-1252; if its text looks wrong, save it as UTF-8")
		}
	}
	if len(source.Prices) > 0 {
		d.replacePrices(source.Prices)
	}
	if source.scenarios != "" {
		d.replaceScenarios(source.scenarios)
	}
	if len(source.bids) > 0 {
		d.flag = "--bids"
		d.walk("audit.bids", listOf(source.bids), 0)
	}
	if source.Node != "" {
		d.flag = "--node"
		d.walk("prices.node", textNode(source.Node), 0)
	}
	d.flag = "--set"
	for _, override := range source.Set {
		d.override(override)
	}
	if c.Version > Version { // a newer format's keys would only be noise
		return nil, fmt.Errorf("%s has config version %d, and this bidcurve reads up to %d; upgrade bidcurve", source.File, c.Version, Version)
	}
	return d, d.errs.Err()
}

func textNode(text string) *yaml.Node {
	return &yaml.Node{Kind: yaml.ScalarNode, Tag: "!!str", Value: text}
}

// replacePrices puts files in the place of whatever source of prices the config has.
//
// A calibration that is given in numbers goes whole, with its clock and its currency, because those describe the
// numbers and not the files. A config that fits its calibration keeps the clock and currency that it chose.
func (d *decoder) replacePrices(paths []string) {
	d.flag = "--prices"
	replaced := []string{"prices.download", "scenarios.file"}
	if d.config.Calibration.Given() {
		replaced = append(replaced, "calibration", "prices.currency")
	}
	for _, key := range replaced {
		d.walk(key, scalar("null"), 0)
	}
	d.walk("prices.files", listOf(paths), 0)
}

func listOf(texts []string) *yaml.Node {
	list := &yaml.Node{Kind: yaml.SequenceNode}
	for _, text := range texts {
		list.Content = append(list.Content, textNode(text))
	}
	return list
}

// replaceScenarios puts a scenario file in the place of whatever the config draws its scenarios from.
func (d *decoder) replaceScenarios(path string) {
	d.flag = "--scenarios"
	for _, key := range []string{"prices.files", "prices.download", "prices.average_minutes", "calibration"} {
		d.walk(key, scalar("null"), 0)
	}
	d.walk("scenarios.file", textNode(path), 0)
}

func (d *decoder) override(text string) {
	path, value, ok := strings.Cut(text, "=")
	if path = strings.TrimSpace(path); !ok || path == "" {
		d.errs.Add(fmt.Errorf("--set %s: write key=value, such as risk.theta=0.7", quote(text)))
		return
	}
	t := locate(path)
	node, err := argumentNode(value, t.sweep || t.key != nil && t.key.splits())
	if err != nil {
		d.errs.Add(fmt.Errorf("--set %s: %w", path, err))
		return
	}
	d.walk(path, node, 0)
}

func (d *decoder) at(line int) origin {
	if d.flag != "" {
		return origin{place: d.flag, dir: d.workDir, alone: d.file == ""}
	}
	return origin{place: d.file + ":" + strconv.Itoa(line)}
}

// typed reports whether a key was set on the command line, and not in a file.
func (s *Settings) typed(key string) bool {
	a, ok := s.origins.find(key)
	return ok && a.origin.commandLine()
}

// target is what a dotted path refers to.
type target struct {
	experiment string
	set, sweep bool      // the path leads through one of these
	table      *keyTable // nil where experiments are named
	rest       string    // the path within the table
	key        *key      // nil if rest is empty or unknown
}

func locate(path string) target {
	t := target{table: configKeys, rest: path}
	head, tail, _ := strings.Cut(path, ".")
	if head == "experiments" {
		if tail == "" {
			return target{}
		}
		t.experiment, t.rest, _ = strings.Cut(tail, ".")
		t.table = experimentKeys
		head, tail, _ = strings.Cut(t.rest, ".")
		t.set = head == "set"
	}
	if t.sweep = head == "sweep"; t.set || t.sweep {
		t.table, t.rest = settingKeys, tail
	}
	t.key = t.table.byPath[t.rest]
	return t
}

// walk decodes the node at a path, whose key stands on the given line.
func (d *decoder) walk(path string, node *yaml.Node, line int) {
	t, at := locate(path), d.at(line)
	if t.experiment != "" && d.experiments[t.experiment] == nil {
		if err := d.addExperiment(t.experiment); err != nil {
			d.errs.Add(at.errorf("experiment", "%s %w", quote(t.experiment), err))
			return
		}
	}
	switch {
	case t.key == nil && t.rest != "":
		d.errs.Add(at.errorf(quote(path), "is not a key; %s", t.remedy(path)))
	case t.key != nil && t.key.children == nil:
		if first, ok := d.lines[path]; ok && d.flag == "" {
			d.errs.Add(at.errorf(path, "is set again, after line %d; remove one of them", first))
		}
		d.lines[path] = line
		d.assign(path, t, node, at)
	case isNull(node):
		d.clear(path, t)
	case node.Kind != yaml.MappingNode:
		d.errs.Add(at.errorf(path, "must hold keys, each written as \"key: value\" on a line of its own"))
	default:
		for _, e := range entries(node) {
			name := e.key.Value
			if name == "" || t.table == nil && strings.Contains(name, ".") {
				d.errs.Add(d.at(e.key.Line).errorf(path, "has the key %s; use letters, digits, - and _", quote(name)))
				continue
			}
			d.walk(strings.TrimPrefix(path+"."+name, "."), e.value, e.key.Line)
		}
	}
}

func (t target) remedy(path string) string {
	prefix := strings.TrimSuffix(path, t.rest)
	candidates := slices.Sorted(maps.Keys(t.table.byPath))
	var extra []string
	switch t.table {
	case configKeys:
		extra = []string{"sweep", "experiments"}
	case experimentKeys:
		extra = []string{"set", "sweep"}
		if settingKeys.byPath[t.rest] != nil {
			return "an experiment's settings go under set: " + prefix + "set." + t.rest
		}
	default:
		if configKeys.byPath[t.rest] != nil {
			return t.rest + " belongs to the whole config, so set it at the top"
		}
	}
	if near := nearest(t.rest, append(candidates, extra...)); near != "" {
		return "did you mean " + prefix + near + "?"
	}
	keys := t.table.top
	if section, _, _ := strings.Cut(t.rest, "."); t.table.byPath[section] != nil && t.table.byPath[section].children != nil {
		keys, extra = t.table.byPath[section].children, nil
	}
	var names []string
	for _, k := range keys {
		names = append(names, k.name)
	}
	return "choose from " + orList(append(names, extra...))
}

// clear lets the command line empty a section, a sweep or an experiment. In a file, an empty one says nothing.
func (d *decoder) clear(path string, t target) {
	switch {
	case d.flag == "":
	case t.table == nil:
		clear(d.experiments)
	case t.table == experimentKeys:
		delete(d.experiments, t.experiment)
	default:
		for _, k := range t.table.leaves {
			if t.rest == "" || strings.HasPrefix(k.path, t.rest+".") {
				d.walk(path+"."+strings.TrimPrefix(k.path, t.rest+"."), scalar("null"), 0)
			}
		}
	}
}

func (d *decoder) assign(path string, t target, node *yaml.Node, at origin) {
	c, e := d.config, d.experiments[t.experiment]
	if t.sweep {
		axes := &c.sweep
		if e != nil {
			axes = &e.sweep
		}
		*axes = slices.DeleteFunc(*axes, func(a Axis) bool { return a.Key == t.rest })
		if !isNull(node) {
			*axes = append(*axes, d.axis(path, t.key, node, at))
		}
		return
	}
	a, err := newAssignment(t.key, node, at)
	switch {
	case err != nil:
		d.errs.Add(at.errorf(path, "%w", err))
	case t.set:
		e.set = slices.DeleteFunc(e.set, func(old assignment) bool { return old.key == a.key })
		if a.value.IsValid() || d.flag == "" {
			e.set = append(e.set, a)
		}
	case e != nil:
		a.key.in(e).Set(a.or(&defaultExperiment))
	default:
		a.key.in(c).Set(a.or(defaultConfig()))
		c.origins.own = append(c.origins.own, a)
	}
}

// newAssignment decodes a key's value. Paths from the command line start at the working folder, not the config's.
func newAssignment(k *key, node *yaml.Node, at origin) (assignment, error) {
	value, err := k.decode(node)
	if err == nil && at.commandLine() && !at.alone {
		eachPath(value, func(path reflect.Value) {
			absolute, failure := filepath.Abs(within(at.dir, path.String()))
			path.SetString(absolute)
			err = errors.Join(err, failure)
		})
	}
	return assignment{k, value, at}, err
}

// eachPath visits the paths in a value that are not empty.
func eachPath(value reflect.Value, visit func(reflect.Value)) {
	switch {
	case value.Kind() == reflect.Slice:
		for i := range value.Len() {
			eachPath(value.Index(i), visit)
		}
	case value.IsValid() && value.Type() == reflect.TypeFor[Path]() && value.String() != "":
		visit(value)
	}
}

// maxErrors is how many of a config's faults are reported at once.
const maxErrors = 10

// Errors gathers the distinct faults of a config, so that all can be mended in one go.
type Errors struct{ list []error }

// Add notes an error, unless it is nil or known or enough have been noted.
func (e *Errors) Add(err error) {
	if err != nil && !e.Full() && !slices.ContainsFunc(e.list, func(old error) bool { return old.Error() == err.Error() }) {
		e.list = append(e.list, err)
	}
}

// Full reports whether there is no use in looking for more.
func (e *Errors) Full() bool { return len(e.list) >= maxErrors }

// Err joins the errors.
func (e *Errors) Err() error { return errors.Join(e.list...) }
