package pricefile

import (
	"go/ast"
	"go/parser"
	"go/token"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
)

// setFlag returns the options with a flag set, and false for a flag that is none of theirs.
func setFlag(o Options, flag, value string) (Options, bool) {
	field, known := map[string]*string{
		"--node": &o.Node, "--market": &o.Market, "--timezone": &o.Timezone, "--time-column": &o.TimeColumn,
		"--hour-column": &o.HourColumn, "--price-column": &o.PriceColumn, "--node-column": &o.NodeColumn,
		"--date-order": &o.DateOrder, "--stamp": &o.Stamp, "--decimal": &o.Decimal, "--encoding": &o.Encoding,
		"--currency": &o.Currency, "--unit": &o.Unit, "--from": &o.From, "--to": &o.To,
	}[flag]
	if known {
		*field = value
	}
	return o, known
}

var flagInMessage = regexp.MustCompile(`--[a-z-]+`)

// offeredValues returns what a reader of a message may try for its flags: the message's own words, the file's
// columns, two clocks and a code page.
func offeredValues(message, text string) []string {
	if strings.Contains(message, "leave the flag out") {
		return []string{""}
	}
	words := strings.FieldsFunc(message, func(r rune) bool { return strings.ContainsRune(` ,;?()"`, r) })
	header, _, _ := strings.Cut(text, "\n")
	return slices.Concat(words, strings.Split(header, ","), []string{"UTC", eastern, "windows-1250"})
}

// flagWorks reports whether some offered value of a flag gets the file read. It may leave the choice of a node.
func flagWorks(t *testing.T, c readCase, flag, message string) bool {
	return slices.ContainsFunc(offeredValues(message, c.text), func(value string) bool {
		options, known := setFlag(c.options, flag, value)
		_, err := readTexts(t, c.text, options)
		if err != nil && flag != "--node" && strings.HasSuffix(err.Error(), "choose one with --node") {
			return flagWorks(t, readCase{text: c.text, options: options}, "--node", err.Error())
		}
		return known && err == nil
	})
}

// TestEveryRemedyWorks does what each refusal advises. A flag that a message names must get that very file read,
// unless it is one of several remedies, and then it must get some file with that refusal read. A case whose remedy is
// to edit the file says how. Every refusal in the source must have a case.
func TestEveryRemedyWorks(t *testing.T) {
	working := map[string][]string{} // the flags that work, by message
	for _, c := range refusals {
		_, err := readTexts(t, c.text, c.options)
		if err == nil {
			continue // TestRefusals reports it
		}
		message := err.Error()
		flags := slices.DeleteFunc(flagInMessage.FindAllString(message, -1), func(flag string) bool {
			return !flagWorks(t, c, flag, message)
		})
		working[message] = append(working[message], flags...)
		if c.edit != nil {
			edited := strings.NewReplacer(c.edit...).Replace(c.text)
			if _, err := readTexts(t, edited, c.options); err != nil {
				t.Errorf("%q was edited as advised, and gives: %v", edited, err)
			}
		} else if len(flags) == 0 {
			t.Errorf("no remedy works for %q, which gives: %s", c.text, message)
		}
	}
	for place, format := range refusalsInSource(t) {
		pattern := regexp.MustCompile(formatVerb.ReplaceAllString(regexp.QuoteMeta(format), ".*"))
		var flags []string
		followed := false
		for message := range working {
			if pattern.MatchString(message) {
				followed, flags = true, append(flags, working[message]...)
			}
		}
		if !followed {
			t.Errorf("%s: no case follows the remedy of %q", place, format)
		}
		for _, flag := range flagInMessage.FindAllString(format, -1) {
			if !slices.Contains(flags, flag) {
				t.Errorf("%s: %s mends no case of %q", place, flag, format)
			}
		}
	}
}

var (
	formatVerb = regexp.MustCompile(`%[a-z]`)
	// unreached matches the refusals that no small file of energy prices can get.
	unreached = regexp.MustCompile(`more than the limit|the quantities|names no regions|give each column its unit`)
)

// refusalsInSource returns the format of each message about a price file's content, by its place in the source.
func refusalsInSource(t *testing.T) map[string]string {
	// These read other things than energy prices.
	others := []string{"predictors.go", "reserves.go", "rows.go", "spread.go", "times.go"}
	files := slices.DeleteFunc(must(filepath.Glob("*.go")), func(name string) bool {
		return strings.HasSuffix(name, "_test.go") || slices.Contains(others, name)
	})
	files = append(files, "../tablefile/convert.go", "../tablefile/shape.go")
	formats, places := map[string]string{}, token.NewFileSet()
	for _, name := range files {
		for node := range ast.Preorder(must(parser.ParseFile(places, name, nil, 0))) {
			if format := formatOf(node); format != "" && !unreached.MatchString(format) {
				formats[places.Position(node.Pos()).String()] = format
			}
		}
	}
	if len(formats) < 50 {
		t.Fatalf("found only %d refusals", len(formats))
	}
	return formats
}

// formatOf returns the format in a call that makes an error, or "".
func formatOf(node ast.Node) (format string) {
	call, isCall := node.(*ast.CallExpr)
	if !isCall {
		return ""
	}
	function, ok := call.Fun.(*ast.SelectorExpr)
	if !ok || function.Sel.Name != "Errorf" && function.Sel.Name != "drop" {
		return ""
	}
	for _, argument := range call.Args {
		for part := range ast.Preorder(argument) {
			if literal, ok := part.(*ast.BasicLit); ok && literal.Kind == token.STRING {
				format += must(strconv.Unquote(literal.Value))
			}
		}
		if format != "" {
			break
		}
	}
	return format
}
