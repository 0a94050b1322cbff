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
	"github.com/bidcurve/bidcurve/internal/render/tabulate"
	"github.com/bidcurve/bidcurve/pipeline"
)

// The folders of figures and tables, among a task's outputs and under --out.
const (
	figuresDir = "figures/"
	tablesDir  = "tables/"
)

// PutFigure adds a figure to a task's outputs, for [Export] and [Report]. The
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
	return nil
}

// PutTable adds a table to a task's outputs, for [Export] and [Report]. Its columns' keys must differ.
func PutTable(job *pipeline.Job, name string, t tabulate.Table) error {
	var f parquet.Frame
	for i, c := range t.Columns {
		cells := make([]string, len(t.Rows))
		for r, row := range t.Rows {
			if i < len(row) {
				cells[r] = row[i]
			}
		}
		f.Add(c.Key, cells)
	}
	t.Rows = nil
	return PutDescribed(job, tablesDir+name+".parquet", f, t)
}

func readTable(r pipeline.Reader, n *pipeline.Node, file string) (t tabulate.Table, err error) {
	f, err := ReadDescribed(r, n, file, &t)
	if err != nil {
		return t, err
	}
	for row := range f.Len() {
		cells := make([]string, len(f.Columns))
		for i, c := range f.Columns {
			cells[i] = c.Text(row)
		}
		t.Add(cells...)
	}
	return t, nil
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
func ReadDescribed(r pipeline.Reader, n *pipeline.Node, file string, about any) (parquet.Frame, error) {
	f, err := r.Frame(n, file)
	if err != nil {
		return f, err
	}
	return f, json.Unmarshal([]byte(f.Meta["about"]), about)
}

// An exhibit is an output of PutFigure or PutTable.
type exhibit struct {
	node *pipeline.Node
	// file is the output's name, and stem and format are its parts around the last dot.
	file, stem, format string
}

// exhibitsIn lists the outputs in a folder of those tasks that have a result.
func exhibitsIn(job *pipeline.Job, dir string, nodes []*pipeline.Node) (found []exhibit) {
	for _, n := range nodes {
		if a := job.Input(n); a != nil {
			for _, f := range a.Files {
				if extension := path.Ext(f.Name); strings.HasPrefix(f.Name, dir) {
					found = append(found, exhibit{n, f.Name, strings.TrimSuffix(f.Name, extension), extension[1:]})
				}
			}
		}
	}
	return found
}

var tableFormats = map[string]func(tabulate.Table) []byte{"csv": tabulate.Table.CSV, "md": tabulate.Table.Markdown, "tex": tabulate.Table.LaTeX}

// Export writes the figures and tables of some tasks under --out, in the configured formats.
func Export(name string, output config.Output, nodes []*pipeline.Node) pipeline.Task {
	return pipeline.Task{
		Stage: "export", Name: name, Inputs: nodes, Partial: true, Publish: true,
		Params: map[string]any{"output.figures": output.Figures, "output.tables": output.Tables},
		Run: func(_ context.Context, job *pipeline.Job) error {
			for _, e := range exhibitsIn(job, figuresDir, nodes) {
				if !slices.Contains(output.Figures, e.format) {
					continue
				}
				file, err := job.Read(e.node, e.file)
				if err != nil {
					return err
				}
				job.Put(e.file, file)
			}
			for _, e := range exhibitsIn(job, tablesDir, nodes) {
				t, err := readTable(job, e.node, e.file)
				if err != nil {
					return err
				}
				for _, format := range slices.Compact(slices.Sorted(slices.Values(output.Tables))) {
					job.Put(e.stem+"."+format, tableFormats[format](t))
				}
			}
			return nil
		},
	}
}
