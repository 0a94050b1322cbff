package pipeline

import (
	"context"
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

// site puts shell scripts in place of Slurm's commands, for what a cluster does only with an accounting
// database. Each notes its call in the file "calls". It returns a queue of so many jobs, and its log.
func site(t *testing.T, jobs int, scripts map[string]string) (q *queue, log *strings.Builder, calls func() string) {
	dir := t.TempDir()
	for name, body := range scripts {
		text := "#!/bin/sh\ncd \"$(dirname \"$0\")\"\necho \"" + name + " $*\" >>calls\n" + body + "\n"
		if err := os.WriteFile(filepath.Join(dir, name), []byte(text), 0o700); err != nil { //nolint:gosec // it must run
			t.Fatal(err)
		}
	}
	t.Setenv("PATH", dir+":"+os.Getenv("PATH"))
	log = &strings.Builder{}
	q = &queue{dir: dir, name: "study", settings: Slurm{CPUs: 1}, arrayLimit: 1000, log: log, total: jobs, states: map[string]string{}}
	return q, log, func() string {
		text, _ := os.ReadFile(filepath.Join(dir, "calls")) // no call, no file
		return string(text)
	}
}

const refusal = `echo "sbatch: error: QOSMaxSubmitJobPerUserLimit" >&2; exit 1`

func TestArrayShrinksToTheSubmitLimit(t *testing.T) {
	// The site takes three jobs at a time, and they have ended by the next poll.
	q, log, _ := site(t, 5, map[string]string{
		"sbatch": `last=${3#--array=0-}; if [ -e queued ] || [ "$last" -ge 3 ]; then ` + refusal + `; fi; touch queued; wc -l <calls | tr -d ' '`,
		"squeue": "rm -f queued",
	})
	if err := q.run(t.Context()); err != nil {
		t.Fatal(err)
	}
	for _, want := range []string{"refuses an array of 5 jobs; trying 3", "of 3 jobs\n", "of 2 jobs\n", "5 of 5 jobs have ended"} {
		if !strings.Contains(log.String(), want) {
			t.Errorf("the log lacks %q:\n%s", want, log)
		}
	}
}

func TestRefusalOfOneJobIsAnError(t *testing.T) {
	q, _, calls := site(t, 4, map[string]string{"sbatch": refusal, "scancel": ""})
	if err := q.run(t.Context()); err == nil || !strings.Contains(err.Error(), "QOSMaxSubmitJobPerUserLimit") || strings.Count(calls(), "sbatch") != 3 {
		t.Errorf("got %v after\n%s", err, calls())
	}
}

func TestRefusalsGetTheirOwnRemedy(t *testing.T) {
	const policy = "sbatch: error: Batch job submission failed: Job violates accounting/QOS policy " +
		"(job submit limit, user's size and/or time limits)"
	for _, c := range []struct {
		said, remedy string
		attempts     int
	}{
		{"QOSMaxWallDurationPerJobLimit\n" + policy, "set slurm.time", 1},
		{"AssocMaxWallDurationPerJobLimit\n" + policy, "set slurm.time", 1},
		{"Requested time limit is invalid (missing or exceeds some limit)", "set slurm.time", 1},
		{"QOSMaxCpuPerJobLimit\n" + policy, "; check the config's slurm section", 1},
		{"AssocMaxSubmitJobLimit\n" + policy, "wait for your other jobs", 3},
		{policy, "does not say which limit", 3},
	} {
		q, _, calls := site(t, 4, map[string]string{"sbatch": `echo "` + c.said + `" >&2; exit 1`, "scancel": ""})
		err := q.run(t.Context())
		if err == nil || !strings.Contains(err.Error(), c.remedy) || strings.Count(calls(), "sbatch") != c.attempts {
			t.Errorf("%s gives %v after\n%s", c.said, err, calls())
		}
	}
}

// cancelOn ends a context when a text is written.
type cancelOn struct {
	text   string
	cancel func()
}

func (c cancelOn) Write(p []byte) (int, error) {
	if strings.Contains(string(p), c.text) {
		c.cancel()
	}
	return len(p), nil
}

func TestJobsOnAnotherCluster(t *testing.T) {
	q, _, calls := site(t, 1, map[string]string{
		"sbatch":  "echo '7;far'",
		"squeue":  `case "$*" in *--clusters=far*) printf 'CLUSTER: far\n7_0 PENDING ReqNodeNotAvail, Reserved for maintenance\n'; esac`,
		"scancel": "",
	})
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	q.log = cancelOn{"job 7_0 is pending: ReqNodeNotAvail, Reserved for maintenance", cancel}
	if err := q.run(ctx); !errors.Is(err, context.Canceled) || !strings.Contains(calls(), "scancel --name=study --clusters=far") {
		t.Errorf("got %v after\n%s", err, calls())
	}
}
