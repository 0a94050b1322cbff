package config

import (
	"bytes"
	"path/filepath"
	"reflect"
	"slices"

	"gopkg.in/yaml.v3"
)

// Resolved returns the config as YAML, with overrides applied and defaults
// written out, so that running it gives the same results. A default that follows from
// other settings stands at the top if all points share it, else in the set of each
// experiment whose points do, else nowhere.
//
// The text does not depend on comments, key order or where files lie: absolute
// paths are cut to their last part, and the slurm section is left out.
func (c *Config) Resolved() ([]byte, error) {
	everywhere := sharedValues(c.Experiments...)
	top := mappingOf(slices.DeleteFunc(slices.Clone(configKeys.top), func(k *key) bool { return k.path == "slurm" }), func(k *key) reflect.Value {
		if k.isDependent() && !c.Given(k.path) {
			return everywhere[k.path]
		}
		return assignment{key: k}.portable(c)
	})
	experiments := &yaml.Node{Kind: yaml.MappingNode}
	for _, e := range c.Experiments {
		node := mappingOf(experimentKeys.top, func(k *key) reflect.Value { return k.in(e) })
		set, sweep, shared := &yaml.Node{Kind: yaml.MappingNode}, &yaml.Node{Kind: yaml.MappingNode}, sharedValues(e)
		for _, k := range settingKeys.leaves {
			switch i := slices.IndexFunc(e.set, func(a assignment) bool { return a.key == k }); {
			case k.isDependent() && !e.Base.Given(k.path):
				if i >= 0 || shared[k.path].IsValid() && !everywhere[k.path].IsValid() {
					put(set, k.path, nodeOf(shared[k.path]))
				}
			case i >= 0:
				put(set, k.path, nodeOf(e.set[i].portable(&defaultSettings)))
			}
		}
		for _, axis := range e.Axes {
			put(sweep, axis.Key, axis.node())
		}
		put(node, "set", set)
		put(node, "sweep", sweep)
		put(experiments, e.Name, node)
	}
	put(top, "experiments", experiments)

	var text bytes.Buffer
	encoder := yaml.NewEncoder(&text)
	encoder.SetIndent(2)
	if err := encoder.Encode(top); err != nil {
		return nil, err
	}
	err := encoder.Close()
	return text.Bytes(), err
}

// longestList is the most values of a range that are written out.
const longestList = 20

func (a Axis) node() *yaml.Node {
	node := &yaml.Node{Kind: yaml.SequenceNode, Style: yaml.FlowStyle}
	if a.steps != nil && a.Len() > longestList {
		node.Kind = yaml.MappingNode
		put(node, "from", scalar(a.Text(0)))
		put(node, "to", scalar(a.Text(a.Len()-1)))
		put(node, "step", scalar(formatNumber(a.steps.step)))
		return node
	}
	for i := range a.Len() {
		value := nodeOf(a.shown(i))
		if label := a.Label(i); label != "" {
			labelled := &yaml.Node{Kind: yaml.MappingNode}
			put(labelled, labelKey, textNode(label))
			put(labelled, valueKey, value)
			value = labelled
		}
		node.Content = append(node.Content, value)
	}
	return node
}

// portable returns the assigned value with absolute paths cut to their last part.
func (a assignment) portable(defaults any) reflect.Value {
	value := a.or(defaults)
	if a.key.element() != reflect.TypeFor[Path]() {
		return value
	}
	cut := reflect.New(value.Type()).Elem()
	if cut.Set(value); a.key.isList() {
		cut.Set(reflect.AppendSlice(reflect.Zero(value.Type()), value))
	}
	eachPath(cut, func(path reflect.Value) {
		if filepath.IsAbs(path.String()) {
			path.SetString(filepath.Base(path.String()))
		}
	})
	return cut
}

// mappingOf writes the keys that have a value.
func mappingOf(keys []*key, value func(*key) reflect.Value) *yaml.Node {
	mapping := &yaml.Node{Kind: yaml.MappingNode}
	for _, k := range keys {
		if k.children != nil {
			put(mapping, k.name, mappingOf(k.children, value))
		} else if node := nodeOf(value(k)); !isNull(node) {
			put(mapping, k.name, node)
		}
	}
	return mapping
}

// put adds a key to a mapping, unless its value is a mapping without keys.
func put(mapping *yaml.Node, name string, value *yaml.Node) {
	if value.Kind != yaml.MappingNode || len(value.Content) > 0 {
		mapping.Content = append(mapping.Content, textNode(name), value)
	}
}

func nodeOf(value reflect.Value) *yaml.Node {
	switch kind := value.Kind(); {
	case kind == reflect.Invalid, (kind == reflect.Pointer || kind == reflect.Slice || kind == reflect.String) && value.IsZero():
		return scalar("null")
	case kind == reflect.Pointer:
		return nodeOf(value.Elem())
	case kind == reflect.String:
		return textNode(value.String())
	case kind == reflect.Slice:
		list := &yaml.Node{Kind: yaml.SequenceNode, Style: yaml.FlowStyle}
		for i := range value.Len() {
			list.Content = append(list.Content, nodeOf(value.Index(i)))
		}
		return list
	}
	return scalar(format(value))
}
