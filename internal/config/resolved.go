package config

import (
	"bytes"
	"path/filepath"
	"reflect"
	"slices"

	"gopkg.in/yaml.v3"
)

// Resolved returns the config as YAML, with overrides applied and defaults
// written out. It does not depend on comments, key order or where files lie:
// absolute paths are cut to their last part, and the slurm section is left out.
func (c *Config) Resolved() ([]byte, error) {
	top := mappingOf(slices.DeleteFunc(slices.Clone(configKeys.top), func(k *key) bool { return k.path == "slurm" }), c)
	experiments := &yaml.Node{Kind: yaml.MappingNode}
	for _, e := range c.Experiments {
		node, set, sweep := mappingOf(experimentKeys.top, e), &yaml.Node{Kind: yaml.MappingNode}, &yaml.Node{Kind: yaml.MappingNode}
		for _, k := range settingKeys.leaves {
			if i := slices.IndexFunc(e.set, func(a assignment) bool { return a.key == k }); i >= 0 {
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
		node.Content = append(node.Content, nodeOf(a.shown(i)))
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

// mappingOf writes the keys of root that have a value.
func mappingOf(keys []*key, root any) *yaml.Node {
	mapping := &yaml.Node{Kind: yaml.MappingNode}
	for _, k := range keys {
		if k.children != nil {
			put(mapping, k.name, mappingOf(k.children, root))
		} else if node := nodeOf(assignment{key: k}.portable(root)); !isNull(node) {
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
	case (kind == reflect.Pointer || kind == reflect.Slice || kind == reflect.String) && value.IsZero():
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
