package cli

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"github.com/bidcurve/bidcurve/configs"
	"github.com/bidcurve/bidcurve/internal/slurm"
	"github.com/bidcurve/bidcurve/pipeline"
)

func init() { register(runCommand) }

type runFlags struct {
	out, executor         string
	jobs                  int
	dryRun, explain, json bool
}

func runCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "run CONFIG",
		Short: "Run a config's experiments and write their figures, tables and report",
		Long: "Run a config's experiments and write their figures, tables and report.\n" +
			"Only the tasks whose settings, inputs or program changed run again.\n\n" +
			"CONFIG is a YAML file or a built-in config: " + strings.Join(configs.Names(), ", ") + ".",
		Example: `  bidcurve run paper
  bidcurve run paper --prices caiso_lmp_da_hr_zones_2024.csv --node ZP-26
  bidcurve run mine.yaml --set risk.alpha=0.9 --dry-run
  bidcurve run mine.yaml --executor slurm --cache /shared/cache`,
		Args: cobra.ExactArgs(1),
	}
	var f runFlags
	studyFlags := addStudyFlags(cmd)
	cmd.Flags().StringVar(&f.out, "out", "", "`DIR` for figures/, tables/ and report.html (default out/CONFIG)")
	cmd.Flags().IntVar(&f.jobs, "jobs", 0, "most tasks at once (default one for each processor)")
	cmd.Flags().StringVar(&f.executor, "executor", "local", "where to solve: local or slurm")
	cmd.Flags().BoolVar(&f.dryRun, "dry-run", false, "list what would run and why, and change nothing")
	cmd.Flags().BoolVar(&f.explain, "explain", false, "list what ran and why")
	cmd.Flags().BoolVar(&f.json, "json", false, "print the outcome as JSON")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if f.executor != "local" && f.executor != "slurm" {
			return usagef("--executor is %q; it must be local or slurm", f.executor)
		}
		if f.jobs < 1 && cmd.Flags().Changed("jobs") {
			return usagef("--jobs is %d; it must be at least 1", f.jobs)
		}
		s, err := studyFlags.open(cmd, args[0])
		if err != nil {
			return err
		}
		f.out = cmp.Or(f.out, filepath.Join("out", s.Config.Name))
		return f.run(cmd.Context(), s, cmd.OutOrStdout(), cmd.ErrOrStderr())
	}
	return cmd
}

// runOutcome is the JSON of a run. Later releases keep its keys.
type runOutcome struct {
	Ran     int `json:"ran"`
	Cached  int `json:"cached"`
	Failed  int `json:"failed"`
	Skipped int `json:"skipped"`
	// WouldRun and MayRun are those of a dry run.
	WouldRun int `json:"would_run"`
	MayRun   int `json:"may_run"`
	// Seconds is the time of the tasks that ran, by stage. For sample and solve it leaves out Parquet and the cache.
	Seconds  map[string]float64 `json:"seconds"`
	Reasons  []taskNote         `json:"reasons"`
	Failures []taskNote         `json:"failures"`
	Warnings []taskNote         `json:"warnings"`
	Outputs  []string           `json:"outputs"`
}

type taskNote struct {
	Task string `json:"task"`
	Text string `json:"text"`
}

func taskNotes(lists ...[]pipeline.Note) []taskNote {
	notes := []taskNote{}
	for _, list := range lists {
		for _, note := range list {
			notes = append(notes, taskNote{note.Node.String(), note.Text})
		}
	}
	return notes
}

func (f *runFlags) run(ctx context.Context, s *study, stdout, stderr io.Writer) error {
	origin, err := json.Marshal(s.source)
	if err != nil {
		return err
	}
	options := pipeline.Options{Cache: s.cache, Jobs: f.jobs, Name: s.Config.Name, Origin: origin, DryRun: f.dryRun, Explain: f.dryRun || f.explain}
	bar := newProgressLine(stderr)
	options.Observe = bar.observe
	var run *pipeline.Run
	if f.executor == "slurm" && !f.dryRun {
		run, err = slurm.Run(ctx, s.Graph, options, s.Config.Slurm, stderr)
	} else {
		run, err = s.Graph.Run(ctx, options)
	}
	bar.clear()
	if run == nil {
		return interrupted(ctx, err)
	}
	failed := printNotes(stderr, run)
	if err != nil {
		return interrupted(ctx, err)
	}

	outputs := []string{}
	if !f.dryRun {
		published, err := run.Publish(ctx, f.out)
		for _, warning := range published.Warnings {
			fmt.Fprintf(stderr, "warning: %s\n", warning)
		}
		if err != nil {
			return errors.Join(failed, err)
		}
		outputs = append(outputs, published.Files...)
	}
	if !f.json {
		return errors.Join(failed, f.print(ctx, stdout, s, run, len(outputs)))
	}
	seconds := map[string]float64{}
	for _, n := range s.Graph.Nodes() {
		if run.Status(n) == pipeline.Ran {
			seconds[n.Stage()] += run.Elapsed(n).Seconds()
		}
	}
	encoder := json.NewEncoder(stdout)
	encoder.SetIndent("", "  ")
	return errors.Join(failed, encoder.Encode(runOutcome{
		Ran: run.Count(pipeline.Ran), Cached: run.Count(pipeline.Cached), Failed: run.Count(pipeline.Failed), Skipped: run.Count(pipeline.Skipped),
		WouldRun: run.Count(pipeline.WouldRun), MayRun: run.Count(pipeline.MayRun), Seconds: seconds,
		Reasons: taskNotes(run.Reasons), Failures: taskNotes(run.Failures), Warnings: taskNotes(run.Damage, run.Warnings()), Outputs: outputs,
	}))
}

func interrupted(ctx context.Context, err error) error {
	if ctx.Err() != nil {
		return errors.New("interrupted; the finished tasks are cached, and the same command goes on from there")
	}
	return err
}

func (f *runFlags) print(ctx context.Context, w io.Writer, s *study, run *pipeline.Run, outputs int) error {
	verbs := map[pipeline.Status]string{pipeline.Ran: "ran", pipeline.Failed: "tried", pipeline.WouldRun: "would run", pipeline.MayRun: "may run"}
	for _, note := range run.Reasons {
		fmt.Fprintf(w, "%s %v: %s\n", verbs[run.Status(note.Node)], note.Node, note.Text)
	}
	if f.dryRun {
		_, err := fmt.Fprintf(w, "%s would run, %d may run, %d cached\n", countOf(run.Count(pipeline.WouldRun), "task"), run.Count(pipeline.MayRun), run.Count(pipeline.Cached))
		return err
	}
	timings, err := s.Timings(ctx, run)
	for _, table := range timings {
		fmt.Fprintf(w, "%s\n", table.Text())
	}
	fmt.Fprintf(w, "%s ran, %d cached; %s in %s\n", countOf(run.Count(pipeline.Ran), "task"), run.Count(pipeline.Cached), countOf(outputs, "file"), f.out)
	return err
}
