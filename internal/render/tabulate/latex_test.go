package tabulate

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/bidcurve/bidcurve/internal/dev/testenv"
)

var latexFault = regexp.MustCompile(`(?m)^(!|Overfull|Missing character|LaTeX Warning: Float too large).*`)

// typeset runs pdflatex on tables in the narrow page of the article class. It returns the faults in its log, and the folder of tables.pdf.
func typeset(t *testing.T, tables ...[]byte) (faults []string, dir string) {
	t.Helper()
	pdflatex, dir := testenv.Tool(t, "pdflatex"), t.TempDir()
	document := `\documentclass{article}\usepackage{booktabs,graphicx,longtable}\begin{document}` + "\n"
	for _, table := range tables {
		document += string(table) + "\\clearpage\n"
	}
	if err := os.WriteFile(filepath.Join(dir, "tables.tex"), []byte(document+`\end{document}`), 0o644); err != nil {
		t.Fatal(err)
	}
	command := exec.Command(pdflatex, "-interaction=nonstopmode", "-no-shell-escape", "tables.tex")
	command.Dir = dir
	_, failure := command.Output()
	log, err := os.ReadFile(filepath.Join(dir, "tables.log"))
	if faults = latexFault.FindAllString(string(log), 10); err != nil || failure != nil && faults == nil {
		t.Fatal(failure, err)
	}
	return faults, dir
}

// grid returns a table whose cells are numbered from 100000.
func grid(rows, columns int) Table {
	t := Table{Title: "Grid", Columns: slices.Repeat([]Column{Number("n", "Expected revenue (USD)")}, columns)}
	for r := range rows {
		row := make([]string, columns)
		for c := range row {
			row[c] = fmt.Sprint(100000 + r*columns + c)
		}
		t.Add(row...)
	}
	return t
}

func TestAnyTableCompilesAndFits(t *testing.T) {
	var alphabet []rune
	for _, block := range [][2]rune{{0, 0x17f}, {0x370, 0x42f}, {0x1e00, 0x1e1f}, {0x2000, 0x20bf}, {0x2100, 0x222f}, {0x4e00, 0x4e03}, {0x1f50b, 0x1f50c}} {
		for r := block[0]; r <= block[1]; r++ {
			alphabet = append(alphabet, r)
		}
	}
	var tables [][]byte
	for _, table := range []Table{{}, grid(0, 3), grid(30, 10), grid(400, 2), grid(3, 200)} {
		tables = append(tables, table.LaTeX("grid"))
	}
	for _, text := range []string{string(alphabet), strings.Repeat("Many words. ", 500), strings.Repeat("W", 300), "[1]*\xff", strings.Repeat("9", 300)} {
		table := Table{Title: text, Caption: text, Columns: []Column{Label("a", text), Number("b", text)}, Rows: [][]string{{text, text}}}
		tables = append(tables, table.LaTeX(`a}\b%#é`))
		table.Add(text)
		tables = append(tables, table.LaTeX("my_values"))
	}
	if faults, _ := typeset(t, tables...); faults != nil {
		t.Error(strings.Join(faults, "\n"))
	}
}

func TestCommittedTablesCompileAndFit(t *testing.T) {
	paths, _ := filepath.Glob(filepath.Join(testenv.Root(t), "results", "tables", "*.tex"))
	var tables [][]byte
	for _, path := range paths {
		tables = append(tables, []byte(`\input{`+filepath.ToSlash(path)+"}"))
	}
	if faults, _ := typeset(t, tables...); faults != nil || len(paths) == 0 {
		t.Errorf("%d tables:\n%s", len(paths), strings.Join(faults, "\n"))
	}
}

func TestLaTeXPrintsEveryCellAndSymbol(t *testing.T) {
	table := grid(70, 25)
	table.Title = "ΔCO₂ 電 a--b"
	_, dir := typeset(t, table.LaTeX("my_values"))
	text, err := exec.Command(testenv.Tool(t, "pdftotext"), filepath.Join(dir, "tables.pdf"), "-").Output()
	if err != nil {
		t.Fatal(err)
	}
	printed := strings.ReplaceAll(string(text), "∆", "Δ")
	for _, want := range append(slices.Concat(table.Rows...), "ΔCO2", "[U+96FB] a--b") {
		if !strings.Contains(printed, want) {
			t.Fatalf("%s is not printed", want)
		}
	}
}

func TestLabelsGetTheirTablesNumbers(t *testing.T) {
	_, dir := typeset(t, grid(2, 2).LaTeX("one_block-0.5"), grid(100, 2).LaTeX("several"))
	aux, err := os.ReadFile(filepath.Join(dir, "tables.aux"))
	if err != nil {
		t.Fatal(err)
	}
	for _, want := range []string{`\newlabel{tab:one_block-0.5}{{1}`, `\newlabel{tab:several}{{2}`} {
		if !strings.Contains(string(aux), want) {
			t.Errorf("%s is missing from\n%s", want, aux)
		}
	}
}

func TestLaTeXFaultsAreSeen(t *testing.T) {
	for want, source := range map[string]string{
		"Overfull": `\rule{20in}{1pt}`, "Float too large": `\begin{table}\rule{1pt}{20in}\end{table}`, "Unicode character": "Δ",
	} {
		if faults, _ := typeset(t, []byte(source)); !strings.Contains(strings.Join(faults, "\n"), want) {
			t.Errorf("%s gave %q", source, faults)
		}
	}
}
