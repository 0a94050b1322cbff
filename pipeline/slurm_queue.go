package pipeline

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"time"
)

const (
	// Polls start fast, for short runs, and slow down to spare the controller.
	firstPoll, slowestPoll = 500 * time.Millisecond, 20 * time.Second
	// patience is how long the controller may fail to answer.
	patience = 10 * time.Minute
	// commandTimeout limits one call of sbatch, squeue, scontrol or scancel.
	commandTimeout = 2 * time.Minute
)

// script is every job's batch script. All that varies comes as arguments, so nothing needs quoting.
const script = `#!/bin/sh
exec "$1" worker "$2" "$(($3 + SLURM_ARRAY_TASK_ID))"
`

// queue submits a run's jobs and follows them. They share a name, by which they are polled and cancelled.
type queue struct {
	dir, name  string
	settings   Slurm
	arrayLimit int
	log        io.Writer
	total      int

	jobs   []slurmJob        // those submitted so far
	states map[string]string // the last state seen, by id
	// cluster holds the option that names the cluster of the jobs, if sbatch named one.
	cluster []string
	reasons []string // for waiting, that were reported
}

type slurmJob struct{ id, log string }

// run returns when every job has ended. If it fails, it cancels them first.
func (q *queue) run(ctx context.Context) error {
	err := q.follow(ctx)
	if err == nil {
		return nil
	}
	if _, failure := command(context.WithoutCancel(ctx), "", "scancel", q.selection()...); failure != nil {
		fmt.Fprintf(q.log, "slurm: could not cancel the jobs (%v); run scancel %s\n", failure, strings.Join(q.selection(), " "))
	} else if len(q.jobs) > 0 {
		fmt.Fprintln(q.log, "slurm: cancelled the jobs")
	}
	return err
}

// selection returns the options by which squeue and scancel find the jobs.
func (q *queue) selection() []string { return append([]string{"--name=" + q.name}, q.cluster...) }

func (q *queue) follow(ctx context.Context) error {
	active, reported, answered := 0, 0, time.Now()
	for pause := firstPoll; ; pause = min(pause*9/8, slowestPoll) {
		// A site may cap the jobs in its queue. An array that it refuses is offered again once ours have left, and then halved.
		for submitted, idle := 0, active == 0; idle && len(q.jobs) < q.total && ctx.Err() == nil; submitted++ {
			err := q.submit(ctx)
			if submitted == 0 {
				err = q.halveWhileRefused(ctx, err)
			}
			if err != nil && submitted == 0 {
				return err
			} else if err != nil {
				break
			}
			active = len(q.jobs) - reported
		}
		select {
		case <-ctx.Done():
			return ctx.Err()
		case <-time.After(pause):
		}
		n, err := q.poll(ctx)
		if err != nil && time.Since(answered) > patience {
			return err
		} else if err != nil {
			continue
		}
		if active, answered = n, time.Now(); len(q.jobs)-active != reported {
			reported = len(q.jobs) - active
			fmt.Fprintf(q.log, "slurm: %d of %d jobs have ended\n", reported, q.total)
		}
		if reported == q.total {
			return nil
		}
	}
}

// submit submits the next array.
func (q *queue) submit(ctx context.Context) error {
	program, err := os.Executable()
	if err != nil {
		return err
	}
	s, first := q.settings, len(q.jobs)
	size := min(q.total-first, q.arrayLimit)
	array := fmt.Sprintf("0-%d", size-1)
	if s.MaxRunning > 0 {
		array += "%" + strconv.Itoa(s.MaxRunning)
	}
	args := []string{"--parsable", "--job-name=" + q.name, "--array=" + array, "--chdir=" + q.dir, "--output=slurm-%A_%a.log",
		"--ntasks=1", "--cpus-per-task=" + strconv.Itoa(s.CPUs)}
	if s.Time > 0 {
		args = append(args, fmt.Sprintf("--time=%.0f", math.Ceil(s.Time.Minutes())))
	}
	for _, option := range [][2]string{{"--partition=", s.Partition}, {"--account=", s.Account}, {"--mem=", s.Memory}} {
		if option[1] != "" {
			args = append(args, option[0]+option[1])
		}
	}
	// An interrupt waits for sbatch, or the jobs might appear just after they were cancelled.
	out, err := command(context.WithoutCancel(ctx), q.dir, "sbatch", slices.Concat(args, q.cluster, []string{scriptName, program, q.dir, strconv.Itoa(first)})...)
	if err != nil {
		return fmt.Errorf("%w; %s", err, remedyForRefusal(err))
	}
	id := jobID.FindStringSubmatch(out)
	if id == nil {
		return fmt.Errorf("sbatch printed %q, which is no job id", out)
	}
	if id[2] != "" { // the later arrays go there too
		q.cluster = []string{"--clusters=" + id[2]}
	}
	for i := range size {
		name := id[1] + "_" + strconv.Itoa(i)
		q.jobs = append(q.jobs, slurmJob{name, filepath.Join(q.dir, "slurm-"+name+".log")})
	}
	fmt.Fprintf(q.log, "slurm: submitted array %s of %d jobs\n", id[1], size)
	return nil
}

var (
	jobID = regexp.MustCompile(`(?m)^(\d+)(?:;(\S*))?$`)
	// hopeless matches the reasons for waiting that no other job's end will remove.
	hopeless = regexp.MustCompile(`Partition(?:Config|Down|Inactive|NodeLimit|TimeLimit)|BadConstraints|PerJob|PerNode|MaxMemPerLimit|Invalid|NotAllowed|NeverSatisfied|(?i:held)`)
)

// Slurm ends every refusal under its accounting policy with one sentence, which lists "job submit limit, user's size
// and/or time limits". The line before it, where there is one, names the limit that was met.
var (
	policySentence = regexp.MustCompile(`Job violates accounting/QOS policy(?: \([^)]*\))?`)
	// submitLimit matches a limit on the number of jobs of a user, an account, a QOS or the controller.
	submitLimit = regexp.MustCompile(`(?i)submit ?job|submit limit|MaxJobCount|temporarily un(?:able|available)`)
	timeLimit   = regexp.MustCompile(`(?i)Wall|time ?limit`)
	// namedLimit matches the name of any limit of a QOS or an association, such as QOSMaxCpuPerJobLimit.
	namedLimit = regexp.MustCompile(`\b(?:QOS|Assoc)[A-Z]\w+`)
)

// causeOf returns what sbatch said of a refusal, without the sentence that it says of all.
func causeOf(refusal error) string { return policySentence.ReplaceAllString(refusal.Error(), "") }

// isSubmitLimit reports whether fewer jobs may get past a refusal. They may where Slurm does not name its limit.
func isSubmitLimit(refusal error) bool {
	cause := causeOf(refusal)
	unnamed := cause != refusal.Error() && !namedLimit.MatchString(cause) && !timeLimit.MatchString(cause)
	return unnamed || submitLimit.MatchString(cause)
}

func remedyForRefusal(refusal error) string {
	switch cause := causeOf(refusal); {
	case submitLimit.MatchString(cause):
		return "wait for your other jobs to end, or check the config's slurm section against the site's limits"
	case timeLimit.MatchString(cause):
		return "the site refuses the jobs' time limit, so set slurm.time to one that it allows, " +
			"and lower slurm.tasks_per_job to fit"
	case isSubmitLimit(refusal):
		return "Slurm does not say which limit was met, so check slurm.time and the rest of the config's slurm " +
			"section against the site's limits, and how many jobs you have queued"
	}
	return "check the config's slurm section"
}

// poll notes the jobs' states, reports why they wait, and returns how many have not ended.
func (q *queue) poll(ctx context.Context) (active int, err error) {
	out, err := command(ctx, "", "squeue", append(q.selection(), "--noheader", "--all", "--array", "--states=all", "--format=%i %T %r")...)
	for line := range strings.Lines(out) {
		fields := strings.Fields(line)
		if len(fields) < 2 || fields[0] == "CLUSTER:" {
			continue
		}
		if q.states[fields[0]] = fields[1]; !ended(fields[1]) {
			active++
		}
		reason := strings.Join(fields[2:], " ")
		if fields[1] != "PENDING" || slices.Contains(q.reasons, reason) || slices.Contains([]string{"", "None", "JobArrayTaskLimit"}, reason) {
			continue
		}
		if q.reasons = append(q.reasons, reason); hopeless.MatchString(reason) {
			reason += "; it cannot start as things stand, so press Ctrl-C and check the config's slurm section, or ask the site"
		}
		fmt.Fprintf(q.log, "slurm: job %s is pending: %s\n", fields[0], reason)
	}
	return active, err
}

func ended(state string) bool {
	return slices.Contains([]string{"COMPLETED", "FAILED", "CANCELLED", "TIMEOUT", "OUT_OF_MEMORY", "NODE_FAIL",
		"BOOT_FAIL", "DEADLINE", "PREEMPTED", "REVOKED"}, state)
}

var maxArraySize = regexp.MustCompile(`(?m)^MaxArraySize\s*=\s*(\d+)`)
var maxArrayTasks = regexp.MustCompile(`max_array_tasks=(\d+)`)

// siteArrayLimit returns the most jobs that one array may have.
func siteArrayLimit(ctx context.Context) (int, error) {
	out, err := command(ctx, "", "scontrol", "show", "config")
	if err != nil {
		return 0, fmt.Errorf("%w; --executor slurm must run on a machine that can submit jobs", err)
	}
	limit := 1001 // Slurm's default
	if match := maxArraySize.FindStringSubmatch(out); match != nil {
		limit, _ = strconv.Atoi(match[1])
	}
	if match := maxArrayTasks.FindStringSubmatch(out); match != nil {
		tasks, _ := strconv.Atoi(match[1])
		limit = min(limit, tasks)
	}
	if limit < 1 {
		return 0, errors.New("this cluster does not allow job arrays; run with --executor local inside one job")
	}
	return limit, nil
}

func command(ctx context.Context, dir, name string, args ...string) (string, error) {
	ctx, cancel := context.WithTimeout(ctx, commandTimeout)
	defer cancel()
	var stderr bytes.Buffer
	cmd := exec.CommandContext(ctx, name, args...)
	cmd.Dir, cmd.Stderr = dir, &stderr
	cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true} // out of reach of the terminal's Ctrl-C
	// A user's own squeue filters would hide jobs, which would then seem to have ended.
	cmd.Env = slices.DeleteFunc(cmd.Environ(), func(v string) bool { return strings.HasPrefix(v, "SQUEUE_") || strings.HasPrefix(v, "SCANCEL_") })
	out, err := cmd.Output()
	if err != nil {
		return "", fmt.Errorf("%s failed: %s", name, cmp.Or(strings.TrimSpace(stderr.String()), err.Error()))
	}
	return string(out), nil
}

// halveWhileRefused follows a submission's error with ever smaller arrays, for as long as the site's limit on jobs
// refuses them. It returns the last error.
func (q *queue) halveWhileRefused(ctx context.Context, err error) error {
	size := min(q.total-len(q.jobs), q.arrayLimit)
	for err != nil && size > 1 && isSubmitLimit(err) && ctx.Err() == nil {
		q.arrayLimit = (size + 1) / 2
		fmt.Fprintf(q.log, "slurm: a limit of the site's refuses an array of %d jobs; trying %d\n", size, q.arrayLimit)
		err = q.submit(ctx)
		size = q.arrayLimit
	}
	return err
}
