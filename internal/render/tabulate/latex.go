package tabulate

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
	"unicode/utf8"
)

// Sizes of a LaTeX table, in characters and lines.
const (
	// latexBlockLines and latexBlockWidth bound one block, so that it stays legible once it is shrunk to the page.
	latexBlockLines, latexBlockWidth = 30, 150
	// latexProseWidth is the width of a paragraph in a cell, and latexHeadingWidth that of a heading over numbers.
	latexProseWidth, latexHeadingWidth = 34, 14
	// latexCaptionLength is the longest caption. The rest of a longer one follows the table, where it can break across pages.
	latexCaptionLength = 900
)

// latexFit shrinks a block to the width of the text, and to a height that leaves room for the caption.
const latexFit = `\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{%%
\resizebox*{!}{\ifdim\totalheight>.65\textheight.65\textheight\else\totalheight\fi}{%%
%s}}`

// LaTeX returns a captioned table that fits the page. A long or wide one is cut into blocks,
// each with the headings and the first column. The first line names the packages that it needs.
// A paper refers to it as \ref{tab:NAME}.
func (t Table) LaTeX(name string) []byte {
	t = t.forPeople()
	caption, rest := t.Caption, ""
	if t.Title != "" {
		caption = strings.TrimSpace(t.Title + ". " + t.Caption)
	}
	length := 0
	for at, r := range caption {
		if length += latexWidth(r); length > latexCaptionLength {
			caption, rest = caption[:at]+"…", `{\sloppy\noindent\dots{}`+escapeLaTeX(caption[at:])+"\\par}\n"
			break
		}
	}
	var blocks []string
	for _, part := range t.byWidth() {
		for _, block := range part.byHeight() {
			blocks = append(blocks, fmt.Sprintf(latexFit, block.tabular()))
		}
	}
	layout := `%% Needs \usepackage{booktabs,graphicx}.
\begin{table}[htbp]
\centering\sloppy
\caption{%s}\label{%s}\smallskip
%s
\end{table}
%s`
	if len(blocks) > 1 {
		layout = `%% Needs \usepackage{booktabs,graphicx,longtable}.
{\setlength{\LTcapwidth}{\linewidth}\setlength{\tabcolsep}{4pt}
\begin{longtable}{@{}c@{}}
\caption{%s}\label{%s} \\*
%s
\end{longtable}}
%s`
	}
	label := "tab:" + notInLabels.ReplaceAllString(name, "-")
	body := strings.Join(blocks, " \\\\ \\noalign{\\bigskip}\n")
	return fmt.Appendf(nil, layout, escapeLaTeX(caption), label, body, rest)
}

// notInLabels matches what could break a \label, which takes no escapes.
var notInLabels = regexp.MustCompile(`[^A-Za-z0-9._-]+`)

// byWidth deals the columns out to tables of at most latexBlockWidth, which all start with the first.
func (t Table) byWidth() []Table {
	widths := make([]int, len(t.Columns))
	for i, c := range t.Columns {
		widths[i] = min(utf8.RuneCountInString(c.Heading), latexHeadingWidth)
	}
	rows := make([][]string, len(t.Rows))
	for r, row := range t.Rows {
		rows[r] = t.cells(row, func(_ Column, cell string) string { return cell })
		for i, cell := range row {
			widths[i] = max(widths[i], min(utf8.RuneCountInString(cell), latexProseWidth))
		}
	}
	if len(t.Columns) < 2 {
		return []Table{t}
	}
	const gap = 2
	var parts []Table
	for from, to := 1, 1; from < len(widths); from = to {
		for used := widths[0]; to < len(widths) && used+gap+widths[to] <= latexBlockWidth; to++ {
			used += gap + widths[to]
		}
		part := Table{Columns: slices.Concat(t.Columns[:1], t.Columns[from:to])}
		for _, row := range rows {
			part.Add(slices.Concat(row[:1], row[from:to])...)
		}
		parts = append(parts, part)
	}
	return parts
}

// byHeight deals the rows out to tables of about latexBlockLines.
func (t Table) byHeight() []Table {
	blocks, used := []Table{{Columns: t.Columns}}, 0
	for _, row := range t.Rows {
		lines := 1
		for _, cell := range row {
			lines = max(lines, 1+utf8.RuneCountInString(cell)/latexProseWidth)
		}
		if used > 0 && used+lines > latexBlockLines {
			blocks, used = append(blocks, Table{Columns: t.Columns}), 0
		}
		blocks[len(blocks)-1].Add(row...)
		used += lines
	}
	return blocks
}

func (t Table) tabular() string {
	kinds := t.header(func(c Column) string {
		if c.Numeric {
			return "r"
		}
		return "l"
	})
	if len(kinds) == 0 {
		kinds = []string{"l"}
	}
	var out strings.Builder
	fmt.Fprintf(&out, "\\begin{tabular}{%s}\n\\toprule\n%s \\\\\n\\midrule\n", strings.Join(kinds, ""), strings.Join(t.header(latexHeading), " & "))
	for _, row := range t.Rows {
		fmt.Fprintf(&out, "%s \\\\\n", strings.Join(t.cells(row, latexCell), " & "))
	}
	return out.String() + "\\bottomrule\n\\end{tabular}"
}

func latexCell(c Column, cell string) string {
	switch {
	case isProse(cell):
		return latexParagraph("t", cell)
	case c.Numeric && isNumber(cell):
		return "$" + cell + "$"
	}
	return escapeLaTeX(cell)
}

// latexParagraph sets text in lines of about latexProseWidth, aligned with its row at the top or the bottom.
func latexParagraph(align, text string) string {
	return fmt.Sprintf(`\parbox[%s]{%dem}{\raggedright\strut{}%s\strut}`, align, latexProseWidth/2, escapeLaTeX(text))
}

// latexHeading breaks a long heading into lines, so that it does not widen a column of numbers.
func latexHeading(c Column) string {
	lines := strings.Split(Wrap(c.Heading, latexHeadingWidth), "\n")
	switch {
	case slices.ContainsFunc(lines, isProse), !c.Numeric && isProse(c.Heading):
		return latexParagraph("b", c.Heading)
	case !c.Numeric || len(lines) == 1:
		return escapeLaTeX(c.Heading)
	}
	for i, line := range lines {
		lines[i] = escapeLaTeX(line)
	}
	return `\shortstack[r]{` + strings.Join(lines, `\\`) + "}"
}
