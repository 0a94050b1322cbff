package tabulate

import (
	"bytes"
	"fmt"
	"strings"
)

// latexPageRows is the most rows in a float. Longer tables break across pages.
const latexPageRows = 40

// LaTeX returns a captioned table, which shrinks if it is wider than the page. Its first line names the packages that it needs.
func (t Table) LaTeX() []byte {
	caption := escapeLaTeX(t.Caption)
	if t.Title != "" {
		caption = strings.TrimSpace(escapeLaTeX(t.Title) + ". " + caption)
	}
	var body bytes.Buffer
	header := t.header(latexHeading)
	head := fmt.Sprintf("\\toprule\n%s \\\\\n\\midrule\n", strings.Join(header, " & "))
	for _, row := range t.Rows {
		cells := t.cells(row, func(c Column, cell string) string {
			if c.Numeric && isNumber(cell) {
				return "$" + cell + "$"
			}
			return escapeLaTeX(cell)
		})
		fmt.Fprintf(&body, "%s \\\\\n", strings.Join(cells, " & "))
	}
	layout := `% Needs \usepackage{booktabs,graphicx}.
\begin{table}[htbp]
\centering
\caption{CAPTION}\smallskip
\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{\begin{tabular}{COLUMNS}
HEADBODY\bottomrule
\end{tabular}}
\end{table}
`
	if len(t.Rows) > latexPageRows {
		layout = `% Needs \usepackage{booktabs,longtable}.
{\footnotesize\setlength{\tabcolsep}{4pt}
\begin{longtable}{COLUMNS}
\caption{CAPTION} \\
HEAD\endfirsthead
HEAD\endhead
BODY\bottomrule
\end{longtable}}
`
	}
	fill := strings.NewReplacer("CAPTION", caption, "COLUMNS", t.latexColumns(), "HEAD", head, "BODY", body.String())
	return []byte(fill.Replace(layout))
}

// latexHeading breaks a long heading into lines, so that it does not widen a column of numbers.
func latexHeading(c Column) string {
	const width = 14
	lines := strings.Split(Wrap(c.Heading, width), "\n")
	if !c.Numeric || len(lines) == 1 {
		return escapeLaTeX(c.Heading)
	}
	for i, line := range lines {
		lines[i] = escapeLaTeX(line)
	}
	return `\shortstack[r]{` + strings.Join(lines, `\\`) + "}"
}

func (t Table) latexColumns() string {
	kinds := t.header(func(c Column) string {
		if c.Numeric {
			return "r"
		}
		return "l"
	})
	for _, row := range t.Rows {
		for i, cell := range row {
			if isProse(cell) {
				kinds[i] = `p{0.3\linewidth}`
			}
		}
	}
	return strings.Join(kinds, "")
}

// latexEscaper also spells the model's symbols, which pdfLaTeX does not know as characters.
// Brackets and the star are braced because \\ would take them as its arguments at the start of a row.
var latexEscaper = strings.NewReplacer(
	"λ_opp", `$\lambda^{\mathrm{opp}}$`,
	`\`, `\textbackslash{}`, "{", `\{`, "}", `\}`, "$", `\$`, "&", `\&`, "#", `\#`, "%", `\%`, "_", `\_`,
	"^", `\textasciicircum{}`, "~", `\textasciitilde{}`, "<", `\textless{}`, ">", `\textgreater{}`, "|", `\textbar{}`,
	"[", "{[}", "]", "{]}", "*", "{*}",
	"α", `$\alpha$`, "β", `$\beta$`, "γ", `$\gamma$`, "η", `$\eta$`, "θ", `$\theta$`, "κ", `$\kappa$`,
	"λ", `$\lambda$`, "μ", `$\mu$`, "ν", `$\nu$`, "π", `$\pi$`, "σ", `$\sigma$`, "ω", `$\omega$`,
	"−", "$-$", "±", `$\pm$`, "×", `$\times$`, "≤", `$\le$`, "≥", `$\ge$`, "→", `$\to$`, "–", "--", "€", `\texteuro{}`,
)

func escapeLaTeX(text string) string { return latexEscaper.Replace(oneLine(text)) }
