package config

import (
	"fmt"
	"reflect"
	"strings"
)

// Reference returns the page that lists every key, as Markdown.
func Reference() []byte {
	var page strings.Builder
	page.WriteString("# Config reference\n\n" +
		"Every key of a config. [Configs](config.md) shows how they combine. `make generate` writes this page and\n" +
		"[config.schema.json](config.schema.json) from the types in `internal/config`.\n")
	page.WriteString("\n## Modes\n\nA setting acts only in the modes that its row names, and some only " +
		"beside another setting.\nOne that is given in vain is named in a warning.\n\n" +
		"| Mode | What it is |\n|---|---|\n")
	for _, w := range modeTable {
		fmt.Fprintf(&page, "| %s | %s |\n", w.name, w.is)
	}
	for _, group := range referenceGroups {
		fmt.Fprintf(&page, "| %s | Short for %s |\n", group, modeGroups[group])
	}
	table := func(title, doc string, keys []*key) {
		heading, rule := "| Key | Values | Default | Meaning |", "|---|---|---|---|"
		if keys[0].modes != 0 {
			heading, rule = heading+" Modes |", rule+"---|"
		}
		fmt.Fprintf(&page, "\n## %s\n\n%s\n\n%s\n%s\n", title, doc, heading, rule)
		for _, k := range keys {
			if k.children == nil {
				page.WriteString(k.referenceRow())
			}
		}
	}
	const row = "| `%s` | keys | | %s |\n"
	table("Top level", "The keys of the sections from `prices` to `backtest` are settings, which an experiment can set or sweep.", configKeys.top)
	fmt.Fprintf(&page, row+row, "sweep", sweepDoc+" It applies to every experiment.", "experiments", experimentsDoc)
	for _, k := range configKeys.top {
		if k.children != nil {
			table(k.name, k.doc, k.children)
		}
	}
	table("experiments.NAME", "A name has up to 64 letters, digits, `-` and `_`.", experimentKeys.top)
	fmt.Fprintf(&page, row+row, "set", setDoc, "sweep", sweepDoc)
	return []byte(page.String())
}

// referenceGroups are the groups of modes that the reference uses, the larger first.
var referenceGroups = []string{"bids", "draws", "history", "solves", "backtest", "daily"}

func (k *key) referenceRow() string {
	fallback := k.defaultText()
	if fallback != "" {
		fallback = "`" + fallback + "`"
	}
	cells := []string{"`" + k.name + "`", k.values(), fallback, strings.ReplaceAll(k.doc, "*", `\*`)}
	if k.modes != 0 {
		cells = append(cells, shortly(k.modes))
	}
	return "| " + strings.Join(cells, " | ") + " |\n"
}

// shortly names a set of modes in few words.
func shortly(modes Mode) string {
	const fewMissing = 2
	for _, group := range []string{"all", "bids"} {
		whole := modeGroups[group]
		switch missing := whole &^ modes; {
		case modes == whole:
			return group
		case modes&^whole == 0 && len(missing.words()) <= fewMissing:
			return group + " but " + missing.String()
		}
	}
	var names []string
	for _, group := range referenceGroups {
		if whole := modeGroups[group]; modes&whole == whole {
			names = append(names, group)
			modes &^= whole
		}
	}
	for _, w := range modes.words() {
		names = append(names, w.name)
	}
	return strings.Join(names, ", ")
}

// values describes what the key takes.
func (k *key) values() string {
	text := strings.TrimPrefix(k.expects(), "a ")
	if k.bounds != nil {
		text += ", " + k.bounds.String()
	}
	if k.isList() {
		return "list: " + text
	}
	return text
}

// defaultText returns the key's default as YAML, or "" if it has none.
func (k *key) defaultText() string {
	value := k.fallback()
	if value.Kind() == reflect.Slice && value.Len() > 0 {
		return "[" + strings.ReplaceAll(format(value), " ", ", ") + "]"
	}
	return format(value)
}

// Starter returns a commented config that lists every key. It runs as it is,
// on a made-up calibration, or on the given prices.
func Starter(files []string, node string) []byte {
	active := map[string]string{"version": fmt.Sprint(Version), "title": "My study"}
	if node != "" {
		active["prices.node"] = fmt.Sprintf("%q", node)
	}
	if len(files) > 0 {
		quoted := make([]string, len(files))
		for i, file := range files {
			quoted[i] = fmt.Sprintf("%q", file)
		}
		active["prices.files"] = "[" + strings.Join(quoted, ", ") + "]"
	} else {
		active["calibration.mean"] = "[40, 38, 37, 38, 41, 44, 38, 25, 12, 8, 6, 5, 5, 6, 10, 20, 36, 54, 64, 56, 50, 46, 43, 41]"
		active["calibration.sigma"] = "[" + strings.Repeat("20, ", 16) + "30, 35, 45, 30, 20, 20, 20, 20]"
		active["calibration.beta"] = "0.03"
		for _, name := range []string{"mean", "sigma", "beta"} {
			active["calibration."+name+"_source"] = "made up"
		}
	}
	active["solve.modes"] = "charge:9-14h,discharge:16-21h"

	var text strings.Builder
	text.WriteString("# Run this with `bidcurve run FILE`. A key that is commented out shows its default, if it has one.\n" +
		"# Paths are relative to this file. `bidcurve schema` prints a JSON Schema for your editor.\n")
	var write func(keys []*key, indent string)
	write = func(keys []*key, indent string) {
		for _, k := range keys {
			if indent == "" {
				text.WriteString("\n")
			}
			comment(&text, indent, k.doc)
			switch value, ok := active[k.path]; {
			case k.children != nil:
				text.WriteString(k.name + ":\n")
				write(k.children, "  ")
			case ok:
				fmt.Fprintf(&text, "%s%s: %s\n", indent, k.name, value)
			default:
				line := strings.TrimSpace(k.name + ": " + k.defaultText())
				if k.enum != nil {
					line += "  # " + k.expects()
				}
				fmt.Fprintf(&text, "%s# %s\n", indent, line)
			}
		}
	}
	write(configKeys.top, "")
	text.WriteString("\n")
	comment(&text, "", experimentsDoc)
	text.WriteString("experiments:\n  risk:\n")
	comment(&text, "    ", setDoc)
	text.WriteString("    set:\n      battery.initial_soc_mwh: 0\n")
	comment(&text, "    ", sweepDoc)
	text.WriteString("    sweep:\n      risk.theta: [1, 0.9, 0.7]\n")
	return []byte(text.String())
}

// comment writes a description, wrapped. Two marks set it apart from a key that is commented out.
func comment(text *strings.Builder, indent, doc string) {
	const width = 100
	line := indent + "##"
	for word := range strings.FieldsSeq(doc) {
		if len(line)+len(word) >= width {
			text.WriteString(line + "\n")
			line = indent + "##"
		}
		line += " " + word
	}
	text.WriteString(line + "\n")
}
