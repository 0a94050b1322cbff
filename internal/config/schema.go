package config

import (
	"encoding/json"
	"math"
	"reflect"
)

type object = map[string]any

// Schema returns a JSON Schema of the config format, for editors.
func Schema() ([]byte, error) {
	definitions := object{}
	for _, k := range configKeys.leaves {
		definitions[k.path] = leafSchema(k)
	}
	number := object{"type": "number"}
	span := closed(object{"from": number, "to": number, "step": number}, "A range, both ends included.")
	span["required"] = []string{"from", "to"}
	definitions["range"] = span
	label := object{"type": []string{"string", "number"}, "minLength": 1, "maxLength": maxLabelLength}
	labelled := closed(object{labelKey: label, valueKey: object{}},
		"A value, and its name in legends, tables and file names.")
	labelled["required"] = []string{labelKey, valueKey}
	definitions["labelled"] = labelled
	definitions["set"] = closed(settingProperties(func(k *key) any { return reference(k.path) }), setDoc)
	definitions["sweep"] = closed(settingProperties(func(k *key) any {
		labelled := object{"$ref": "#/$defs/labelled", "type": "object", "properties": object{valueKey: reference(k.path)}}
		entry := object{"anyOf": []any{reference(k.path), labelled}}
		list := object{"type": "array", "minItems": 1, "items": entry}
		forms := []any{list, reference(k.path), reference("range")}
		return object{"description": k.doc, "anyOf": forms}
	}), sweepDoc)

	experiment := properties(experimentKeys.top, func(k *key) any { return leafSchema(k) })
	experiment["set"], experiment["sweep"] = reference("set"), reference("sweep")
	top := properties(configKeys.top, func(k *key) any { return reference(k.path) })
	top["sweep"] = reference("sweep")
	top["experiments"] = object{
		"description": experimentsDoc, "type": []string{"object", "null"}, "maxProperties": maxExperiments,
		"propertyNames": object{"pattern": experimentName.String()}, "additionalProperties": closed(experiment, "An experiment."),
	}
	schema := closed(top, "A bidcurve config.")
	schema["$schema"], schema["$defs"] = "https://json-schema.org/draft/2020-12/schema", definitions
	text, err := json.MarshalIndent(schema, "", "  ")
	return append(text, '\n'), err
}

// Descriptions of the keys that are not fields.
const (
	experimentsDoc = "Named experiments. Without any, the settings run as one experiment, main."
	setDoc         = "Settings that differ from the config's, such as risk.theta: 0.7."
	sweepDoc       = "For each setting, a list of values or a range {from, to, step}. Every combination runs. " +
		"In a list, {label: TEXT, value: VALUE} names a value in legends, tables and file names."
)

func reference(name string) object { return object{"$ref": "#/$defs/" + name} }

// closed describes a mapping that has the given keys and no others.
func closed(properties object, doc string) object {
	return object{"description": doc, "type": []string{"object", "null"}, "properties": properties, "additionalProperties": false}
}

func properties(keys []*key, leaf func(*key) any) object {
	all := object{}
	for _, k := range keys {
		if k.children != nil {
			all[k.name] = closed(properties(k.children, leaf), k.doc)
		} else {
			all[k.name] = leaf(k)
		}
	}
	return all
}

// settingProperties allows each setting as a dotted key.
func settingProperties(leaf func(*key) any) object {
	all := object{}
	for _, k := range settingKeys.leaves {
		all[k.path] = leaf(k)
	}
	return all
}

func leafSchema(k *key) object {
	one := object{"type": "string"}
	switch kind := k.element().Kind(); {
	case k.enum != nil:
		one = object{"enum": k.enum}
	case kind == reflect.Bool:
		one["type"] = "boolean"
	case kind == reflect.Int:
		one["type"] = "integer"
	case kind == reflect.Float64:
		one["type"] = "number"
	case k.isProduct():
		one["type"], one["propertyNames"] = []string{"string", "object"}, object{"enum": productKeys}
	default: // YAML reads a node such as 51288, or the hours 18, as a number
		one["type"] = []string{"string", "integer"}
	}
	if b := k.bounds; b != nil {
		one[map[bool]string{true: "exclusiveMinimum", false: "minimum"}[b.openLow]] = b.low
		if !math.IsInf(b.high, 1) {
			one[map[bool]string{true: "exclusiveMaximum", false: "maximum"}[b.openHigh]] = b.high
		}
	}
	forms := []any{one, object{"type": "null"}}
	if k.isList() {
		forms = append(forms, object{"type": "array", "items": one})
	}
	schema := object{"description": k.doc, "anyOf": forms}
	if value := k.fallback(); !isNull(nodeOf(value)) {
		schema["default"] = value.Interface()
	}
	return schema
}

// fallback returns the default of one of configKeys or experimentKeys.
func (k *key) fallback() reflect.Value {
	if experimentKeys.byPath[k.path] == k {
		return k.in(&defaultExperiment)
	}
	return k.in(defaultConfig())
}
