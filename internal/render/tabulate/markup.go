package tabulate

import (
	"bytes"
	"fmt"
	"html"
	"regexp"
	"strings"
	"unicode/utf8"
)

// captionWidth is where Text wraps a caption.
const captionWidth = 100

// Text returns the title, the caption and aligned columns, for a terminal.
func (t Table) Text() []byte {
	t = t.forPeople()
	var out bytes.Buffer
	if t.Title != "" {
		fmt.Fprintln(&out, oneLine(t.Title))
	}
	if t.Caption != "" {
		fmt.Fprintln(&out, Wrap(t.Caption, captionWidth))
	}
	if out.Len() > 0 {
		out.WriteByte('\n')
	}
	for _, row := range t.aligned(oneLine) {
		fmt.Fprintln(&out, strings.TrimRight(strings.Join(row, "  "), " "))
	}
	return out.Bytes()
}

// Wrap breaks text at spaces into lines of at most width characters, where its words allow.
func Wrap(text string, width int) string {
	var lines []string
	for _, word := range strings.Fields(oneLine(text)) {
		if last := len(lines) - 1; last >= 0 && utf8.RuneCountInString(lines[last]+word) < width {
			lines[last] += " " + word
		} else {
			lines = append(lines, word)
		}
	}
	return strings.Join(lines, "\n")
}

// Markdown returns the title and caption as a paragraph, then a GitHub-style table.
func (t Table) Markdown() []byte {
	t = t.forPeople()
	var out bytes.Buffer
	if t.Title != "" {
		fmt.Fprintf(&out, "**%s.** ", escapeMarkdown(t.Title))
	}
	if out.WriteString(escapeMarkdown(t.Caption)); out.Len() > 0 {
		out.WriteString("\n\n")
	}
	for i, row := range t.aligned(escapeMarkdown) {
		fmt.Fprintf(&out, "| %s |\n", strings.Join(row, " | "))
		if i > 0 {
			continue
		}
		for j, c := range t.Columns {
			end := "-"
			if c.Numeric {
				end = ":"
			}
			fmt.Fprintf(&out, "|%s%s", strings.Repeat("-", utf8.RuneCountInString(row[j])+1), end)
		}
		out.WriteString("|\n")
	}
	return out.Bytes()
}

// markdownSyntax matches what can start inline markup, a formula, an entity or a cell.
var markdownSyntax = regexp.MustCompile("[\\\\`*_\\[\\]<>|&~$#]")

func escapeMarkdown(text string) string { return markdownSyntax.ReplaceAllString(oneLine(text), `\$0`) }

// aligned returns the header and the rows, escaped and padded to the width of their columns.
func (t Table) aligned(escape func(string) string) [][]string {
	rows := [][]string{t.header(func(c Column) string { return escape(c.Heading) })}
	for _, row := range t.Rows {
		rows = append(rows, t.cells(row, func(_ Column, cell string) string { return escape(cell) }))
	}
	for i, c := range t.Columns {
		width := 0
		for _, row := range rows {
			width = max(width, utf8.RuneCountInString(row[i]))
		}
		if !c.Numeric {
			width = -width
		}
		for _, row := range rows {
			row[i] = fmt.Sprintf("%*s", width, row[i])
		}
	}
	return rows
}

// HTML returns a table element without the title and caption, which the page
// places. The cells of numeric columns have the class "number", and long ones "prose".
func (t Table) HTML() []byte {
	t = t.forPeople().withGroupedMoney()
	element := func(tag, attributes string, c Column, text string) string {
		if c.Numeric {
			attributes += ` class="number"`
		} else if isProse(text) {
			attributes += ` class="prose"`
		}
		return fmt.Sprintf("<%s%s>%s</%[1]s>", tag, attributes, html.EscapeString(oneLine(text)))
	}
	var out bytes.Buffer
	header := t.header(func(c Column) string { return element("th", ` scope="col"`, c, c.Heading) })
	fmt.Fprintf(&out, "<table>\n<thead><tr>%s</tr></thead>\n<tbody>\n", strings.Join(header, ""))
	for _, row := range t.Rows {
		cells := t.cells(row, func(c Column, cell string) string { return element("td", "", c, cell) })
		fmt.Fprintf(&out, "<tr>%s</tr>\n", strings.Join(cells, ""))
	}
	out.WriteString("</tbody>\n</table>\n")
	return out.Bytes()
}
