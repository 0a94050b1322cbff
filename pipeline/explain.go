package pipeline

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"slices"
	"strings"
)

// previous returns the record of the task of this name in the config's latest
// run. Without one, it returns the reason why the task runs.
func (r *Run) previous(n *Node, rec *record) (*record, string) {
	k, ok := r.history().find(nameHash(n.stage + "/" + rec.Name))
	if !ok {
		if r.history().Name == "" {
			return nil, "this config has not run on this cache"
		}
		return nil, "it is new since the last run"
	}
	old, err := r.options.Cache.readRecord(k)
	if err != nil {
		return nil, "its last result is gone from the cache"
	}
	return old, ""
}

// explain says why a task was not found in the cache.
func (r *Run) explain(n *Node, rec *record, miss error) string {
	if errors.As(miss, new(*damage)) {
		return "the cache is damaged: " + miss.Error()
	} else if !errors.Is(miss, fs.ErrNotExist) {
		return miss.Error()
	}
	old, reason := r.previous(n, rec)
	if old == nil {
		return reason
	}
	changes := changes(&old.recipe, &rec.recipe)
	if len(old.Inputs) != len(rec.Inputs) {
		changes = append(changes, fmt.Sprintf("it has %d inputs, not %d", len(rec.Inputs), len(old.Inputs)))
	} else {
		for i, input := range n.inputs {
			if old.Inputs[i] != rec.Inputs[i] {
				changes = append(changes, fmt.Sprintf("its input %v changed", input))
			}
		}
	}
	return summarize(changes)
}

// explainAwaiting judges a task whose key is not known, because an input would have to run first.
func (r *Run) explainAwaiting(n *Node, rec *record, input *Node) (Status, string) {
	if !r.options.Explain {
		return MayRun, ""
	}
	old, reason := r.previous(n, rec)
	if old == nil {
		return WouldRun, reason
	}
	if changes := changes(&old.recipe, &rec.recipe); changes != nil {
		return WouldRun, summarize(changes)
	}
	return MayRun, fmt.Sprintf("only if the output of %v changes", input)
}

// changes lists how two recipes differ, but for their inputs.
func changes(old, now *recipe) []string {
	var list []string
	if old.Program != now.Program {
		list = append(list, fmt.Sprintf("the program changed (build %s, was %s)", now.Program, old.Program))
	}
	if !bytes.Equal(old.Params, now.Params) {
		before, after := flatten(old.Params), flatten(now.Params)
		for _, name := range keysOfBoth(before, after) {
			if was, is := before[name], after[name]; was != is {
				list = append(list, describeChange(name, was, is))
			}
		}
	}
	before, after := sumsByName(old.Sources), sumsByName(now.Sources)
	for _, name := range keysOfBoth(before, after) {
		switch was, is := before[name], after[name]; {
		case was == "":
			list = append(list, "the file "+name+" is new")
		case is == "":
			list = append(list, "the file "+name+" is no longer read")
		case was != is:
			list = append(list, "the content of "+name+" changed")
		}
	}
	return list
}

func describeChange(name, was, is string) string {
	const longest = 40
	switch {
	case len(was) > longest || len(is) > longest:
		return name + " changed"
	case was == "":
		return name + " was set to " + is
	case is == "":
		return name + " was removed (it was " + was + ")"
	}
	return name + " changed from " + was + " to " + is
}

// flatten maps the dotted path of each value in some JSON to its text. Null and "" are absent.
func flatten(params json.RawMessage) map[string]string {
	flat := map[string]string{}
	var visit func(path string, value json.RawMessage)
	visit = func(path string, value json.RawMessage) {
		var object map[string]json.RawMessage
		if json.Unmarshal(value, &object) != nil {
			flat[cmp.Or(strings.TrimPrefix(path, "."), "the parameters")] = strings.Trim(string(value), `"`)
		}
		for name, child := range object {
			visit(path+"."+name, child)
		}
	}
	visit("", params)
	return flat
}

func sumsByName(files []namedSum) map[string]string {
	sums := map[string]string{}
	for _, f := range files {
		sums[f.Name] += f.Sum.String()
	}
	return sums
}

func keysOfBoth(a, b map[string]string) []string {
	both := maps.Clone(a)
	maps.Copy(both, b)
	return slices.Sorted(maps.Keys(both))
}

func summarize(changes []string) string {
	const shown = 4
	switch {
	case len(changes) == 0:
		return "its parameters or files come in another order"
	case len(changes) > shown:
		return fmt.Sprintf("%s; and %d more changes", strings.Join(changes[:shown], "; "), len(changes)-shown)
	}
	return strings.Join(changes, "; ")
}
