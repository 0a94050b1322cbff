package tabulate

import (
	"bytes"
	"encoding/csv"
	"encoding/xml"
	"math"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
)

func TestFormats(t *testing.T) {
	table := Table{Title: "Values", Caption: "At κ = 1.", Columns: []Column{Label("node", "Node"), Number("value", "λ_opp ($/MWh)")}}
	table.Add("A_1", Fixed(-1.256, 2))
	table.Add("B")
	for _, c := range []struct {
		got  []byte
		want string
	}{
		{table.CSV(), "node,value\nA_1,-1.26\nB,\n"},
		{table.Text(), "Values\nAt κ = 1.\n\nNode  λ_opp ($/MWh)\nA_1           -1.26\nB\n"},
		{table.Markdown(), `**Values.** At κ = 1.

| Node | λ\_opp (\$/MWh) |
|------|----------------:|
| A\_1 |           -1.26 |
| B    |                 |
`},
		{table.LaTeX("my_values"), `% Needs \usepackage{booktabs,graphicx}.
\begin{table}[htbp]
\centering\sloppy
\caption{Values. At $\kappa$ = 1.}\label{tab:my_values}\smallskip
\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{%
\resizebox*{!}{\ifdim\totalheight>.65\textheight.65\textheight\else\totalheight\fi}{%
\begin{tabular}{lr}
\toprule
Node & $\lambda^{\mathrm{opp}}$ (\$/MWh) \\
\midrule
A\_1 & $-1.26$ \\
B &  \\
\bottomrule
\end{tabular}}}
\end{table}
`},
	} {
		if diff := cmp.Diff(c.want, string(c.got)); diff != "" {
			t.Error(diff)
		}
	}
}

func TestUsersTextStaysText(t *testing.T) {
	const name = "=A1|<b>&\\bf{x}%\n[y]"
	table := Table{Title: name, Caption: name, Columns: []Column{Label(name, name)}, Rows: [][]string{{name}, {" @x"}, {"-Inf"}, {"-2e3"}}}

	records, err := csv.NewReader(bytes.NewReader(table.CSV())).ReadAll()
	if want := [][]string{{"'" + name}, {"'" + name}, {"' @x"}, {"'-Inf"}, {"-2e3"}}; err != nil || !cmp.Equal(records, want) {
		t.Errorf("CSV holds %q with error %v, want %q", records, err, want)
	}
	var page struct {
		Cells []string `xml:"tbody>tr>td"`
	}
	if err := xml.Unmarshal(table.HTML(), &page); err != nil || page.Cells[0] != oneLine(name) {
		t.Errorf("HTML holds %q with error %v", page.Cells, err)
	}
	for want, got := range map[string][]byte{
		`=A1\|\<b\>\&\\bf{x}% \[y\]`: table.Markdown(),
		`=A1\textbar{}\textless{}b\textgreater{}\&\textbackslash{}bf\{x\}\% {[}y{]}`: table.LaTeX("my_values"),
	} {
		if n := strings.Count(string(got), want); n != 4 {
			t.Errorf("%s appears %d times, want 4, in\n%s", want, n, got)
		}
	}
}

func TestFixed(t *testing.T) {
	for x, want := range map[float64]string{-0.004: "0.00", -0.006: "-0.01", 100: "100.00", math.NaN(): ""} {
		if got := Fixed(x, 2); got != want {
			t.Errorf("Fixed(%g, 2) is %q, want %q", x, got, want)
		}
	}
}

func TestWrap(t *testing.T) {
	if got, want := Wrap("κκ bb c  toolong d", 5), "κκ bb\nc\ntoolong\nd"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}
