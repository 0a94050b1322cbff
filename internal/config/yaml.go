package config

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"gopkg.in/yaml.v3"
)

// Limits on a config's text, far above what a person writes.
const (
	maxBytes = 1 << 20
	maxNodes = 1_000_000 // with aliases written out
	maxDepth = 32
)

// parseYAML returns the top node of a file's one document.
func parseYAML(file string, data []byte) (*yaml.Node, error) {
	if len(data) > maxBytes {
		return nil, fmt.Errorf("%s is larger than %d MiB, the limit for a config; write a long sweep as {from: 1, to: 1000}", file, maxBytes>>20)
	}
	data, err := toUTF8(data)
	if err != nil {
		return nil, fmt.Errorf("%s: %w; save it as UTF-8", file, err)
	}
	data = pasted.ReplaceAllFunc(data, func(match []byte) []byte {
		if bytes.HasPrefix(match, []byte("```")) {
			return nil
		}
		return bytes.ReplaceAll(match, []byte("\u00a0"), []byte(" "))
	})
	var top *yaml.Node
	for decoder := yaml.NewDecoder(bytes.NewReader(data)); ; {
		var document yaml.Node
		err := decoder.Decode(&document)
		switch {
		case errors.Is(err, io.EOF) && top == nil:
			return nil, fmt.Errorf("%s is empty; `bidcurve init` writes a config to start from", file)
		case errors.Is(err, io.EOF):
			budget := maxNodes
			if !fits(top, 0, &budget) {
				return nil, fmt.Errorf("%s: with its aliases written out it has over %d values or %d levels, the limits for a config", file, maxNodes, maxDepth)
			}
			return top, nil
		case err != nil:
			return nil, syntaxError(file, data, err)
		case isNull(document.Content[0]):
		case top != nil:
			return nil, fmt.Errorf("%s:%d: a second document starts here; a config has one, so remove the ---", file, document.Line)
		default:
			top = document.Content[0]
		}
	}
}

// pasted matches what text from a web page brings along: code fences, and no-break spaces where YAML needs plain ones.
var pasted = regexp.MustCompile("(?m)^```[a-z]*\r?$|^[ \u00a0-]+|[:,][ \u00a0]+")

// isLegacy reports whether text is in a code page, which cannot be told from its bytes.
func isLegacy(data []byte) bool { return !utf8.Valid(data) && !bytes.Contains(data, []byte{0}) }

// toUTF8 decodes what editors save: UTF-8, UTF-16 with or without a byte-order mark, or Windows-1252.
func toUTF8(data []byte) ([]byte, error) {
	from := unicode.UTF8BOM
	switch {
	case len(data) < 2:
	case data[0] == 0xFF && data[1] == 0xFE, data[1] == 0:
		from = unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)
	case data[0] == 0xFE && data[1] == 0xFF, data[0] == 0:
		from = unicode.UTF16(unicode.BigEndian, unicode.UseBOM)
	case isLegacy(data):
		from = charmap.Windows1252
	}
	return from.NewDecoder().Bytes(data)
}

var (
	yamlError = regexp.MustCompile(`(?s)^yaml: (?:line (\d+): )?(.*)`)
	tabIndent = regexp.MustCompile(`(?m)^ *\t\s*[^#\s]`)
)

func syntaxError(file string, data []byte, err error) error {
	if at := tabIndent.FindIndex(data); at != nil {
		return fmt.Errorf("%s:%d: this line is indented with a tab; YAML needs spaces", file, 1+bytes.Count(data[:at[0]], []byte("\n")))
	}
	text := err.Error()
	if parts := yamlError.FindStringSubmatch(text); parts != nil {
		file, text = strings.TrimSuffix(file+":"+parts[1], ":"), parts[2]
	}
	return fmt.Errorf("%s: not valid YAML: %s; check the indentation, and quote text that holds any of : # { [ *", file, text)
}

// fits reports whether a node, with its aliases written out, stays within the budget and maxDepth.
func fits(node *yaml.Node, depth int, budget *int) bool {
	if *budget--; *budget < 0 || depth > maxDepth {
		return false
	}
	return !slices.ContainsFunc(follow(node).Content, func(child *yaml.Node) bool { return !fits(child, depth+1, budget) })
}

func follow(node *yaml.Node) *yaml.Node {
	if node.Kind == yaml.AliasNode {
		return node.Alias
	}
	return node
}

func isNull(node *yaml.Node) bool { return node.Kind == yaml.ScalarNode && node.ShortTag() == "!!null" }

// entry is one key of a mapping.
type entry struct{ key, value *yaml.Node }

// entries lists a mapping's keys, with those of << merges that it does not override.
func entries(mapping *yaml.Node) []entry {
	var own, merged []entry
	for pair := range slices.Chunk(mapping.Content, 2) {
		key, value := follow(pair[0]), follow(pair[1])
		switch {
		case key.ShortTag() == "!!merge" && value.Kind == yaml.MappingNode:
			merged = append(merged, entries(value)...)
		case key.ShortTag() == "!!merge" && value.Kind == yaml.SequenceNode &&
			!slices.ContainsFunc(value.Content, func(n *yaml.Node) bool { return follow(n).Kind != yaml.MappingNode }):
			for _, source := range value.Content {
				merged = append(merged, entries(follow(source))...)
			}
		default:
			own = append(own, entry{key, value})
		}
	}
	taken := map[string]bool{}
	for _, e := range own {
		taken[e.key.Value] = true
	}
	for _, e := range merged {
		if !taken[e.key.Value] {
			taken[e.key.Value], own = true, append(own, e)
		}
	}
	return own
}

func scalar(text string) *yaml.Node { return &yaml.Node{Kind: yaml.ScalarNode, Value: text} }

// argumentNode reads a value from the command line. It is YAML if it looks like
// a list, a mapping or quoted text, and otherwise plain text, which for a list
// is split at commas.
func argumentNode(text string, list bool) (*yaml.Node, error) {
	text = strings.TrimSpace(text)
	if yamlArgument.MatchString(text) {
		return parseYAML(quote(text), []byte(text))
	}
	if !list || !strings.Contains(text, ",") {
		return scalar(text), nil
	}
	node := &yaml.Node{Kind: yaml.SequenceNode}
	for part := range strings.SplitSeq(text, ",") {
		node.Content = append(node.Content, scalar(part))
	}
	return node, nil
}

var yamlArgument = regexp.MustCompile(`(?s)^(\[.*\]|\{.*:.*\}|\{\}|".*"|'.*')$`)
