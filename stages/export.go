package stages

import (
	"context"
	"encoding/json"
	"path"
	"slices"
	"strings"

	"github.com/bidcurve/bidcurve/internal/config"
	"github.com/bidcurve/bidcurve/internal/parquet"
	"github.com/bidcurve/bidcurve/internal/render/figure"
	"github.com/bidcurve/bidcurve/internal/render/provenance"
	"github.com/bidcurve/bidcurve/internal/render/tabulate"
	"github.com/bidcurve/bidcurve/pipeline"
)

// The folders of figures and tables, among a task's outputs and under --out.
const (
	figuresDir = "figures/"
	tablesDir  = "tables/"
	// reportDir holds what only the report uses of a figure: its sentence, and an SVG without its source of prices.
	reportDir = "report/"
)

// PutFigure adds a figure to a task's outputs, for [ExportTask] and [ReportTask]. The
// formats are those of output.figures, and belong in the task's parameters.
func PutFigure(job *pipeline.Job, name string, f *figure.Figure, formats []string) error {
	all := append([]string{string(figure.SVG)}, formats...) // the report needs SVG
	slices.Sort(all)
	for _, format := range slices.Compact(all) {
		file, err := f.Render(figure.Format(format))
		if err != nil {
			return err
		}
		job.Put(figuresDir+name+"."+format, file)
	}
	brief := *f
	brief.Caption = provenance.WithoutSource(f.Caption)
	svg, err := brief.Render(figure.SVG)
	job.Put(reportDir+name+".svg", svg)
	job.Put(reportDir+name+".txt", []byte(f.Shows))
	return err
}

// PutTable adds a table to a task's outputs, for [ExportTask] and [ReportTask]. Its columns' keys must differ.
func PutTable(job *pipeline.Job, name string, t tabulate.Table) error {
	f := t.Frame()
	t.Rows = nil
	return PutDescribed(job, tablesDir+name+".parquet", f, t)
}

// ReadTable returns what [PutTable] stored under a name.
func ReadTable(r Reader, n *pipeline.Node, name string) (tabulate.Table, error) {
	return readTable(r, n, tablesDir+name+".parquet")
}

func readTable(r Reader, n *pipeline.Node, file string) (t tabulate.Table, err error) {
	f, err := ReadDescribed(r, n, file, &t)
	t.Rows = tabulate.FromFrame(f, tabulate.Short).Rows
	return t, err
}

// PutDescribed adds a frame to a task's outputs, with a description as JSON in its metadata.
func PutDescribed(job *pipeline.Job, file string, f parquet.Frame, about any) error {
	text, err := json.Marshal(about)
	if err != nil {
		return err
	}
	f.Meta = map[string]string{"about": string(text)}
	return job.PutFrame(file, f)
}

// ReadDescribed returns what [PutDescribed] stored, and decodes its description into about.
func ReadDescribed(r Reader, n *pipeline.Node, file string, about any) (parquet.Frame, error) {
	f, err := r.Frame(n, file)
	if err != nil {
		return f, err
	}
	return f, json.Unmarshal([]byte(f.Meta["about"]), about)
}

// An output is what PutFigure or PutTable stored.
type output struct {
	node *pipeline.Node
	// file is the output's name, and stem and format are its parts around the last dot.
	file, stem, format string
}

// outputsIn lists the outputs in a folder of those tasks that have a result.
func outputsIn(job *pipeline.Job, dir string, nodes ...*pipeline.Node) (found []output) {
	for _, n := range nodes {
		for _, file := range job.Outputs(n) {
			if extension := path.Ext(file); strings.HasPrefix(file, dir) {
				found = append(found, output{n, file, strings.TrimSuffix(file, extension), extension[1:]})
			}
		}
	}
	return found
}

// formatTable returns the file of a table, in one of the formats of output.tables.
func formatTable(t tabulate.Table, name, format string) []byte {
	switch format {
	case "md":
		return t.Markdown()
	case "tex":
		return t.LaTeX(name)
	}
	return t.CSV()
}

// ExportTask writes the figures and tables of some tasks under --out, in the configured formats.
func ExportTask(name string, formats config.Output, nodes []*pipeline.Node) pipeline.Task {
	return pipeline.Task{
		Stage: "export", Name: name, Inputs: nodes, Partial: true, Publish: true,
		Params: map[string]any{"output.figures": formats.Figures, "output.tables": formats.Tables},
		Run: func(_ context.Context, job *pipeline.Job) error {
			for _, e := range outputsIn(job, figuresDir, nodes...) {
				if !slices.Contains(formats.Figures, e.format) {
					continue
				}
				file, err := job.Read(e.node, e.file)
				if err != nil {
					return err
				}
				job.Put(e.file, file)
			}
			for _, e := range outputsIn(job, tablesDir, nodes...) {
				t, err := readTable(job, e.node, e.file)
				if err != nil {
					return err
				}
				for _, format := range slices.Compact(slices.Sorted(slices.Values(formats.Tables))) {
					job.Put(e.stem+"."+format, formatTable(t, path.Base(e.stem), format))
				}
			}
			return nil
		},
	}
}

// present returns the nodes that are not nil.
func present(nodes ...*pipeline.Node) []*pipeline.Node {
	return slices.DeleteFunc(slices.Clone(nodes), func(n *pipeline.Node) bool { return n == nil })
}
