package config

import (
	"errors"
	"regexp"
)

// Slurm is the section that shapes the jobs of a run on a cluster.
type Slurm struct {
	Partition   Word     `json:"partition" doc:"Partition to submit to. Without it, the site's default."`
	Account     Word     `json:"account" doc:"Account to charge."`
	Time        Duration `json:"time" doc:"Time limit of one job, such as 30m or 2h."`
	Memory      Memory   `json:"memory" doc:"Memory of one job, such as 500M or 4G."`
	CPUs        int      `json:"cpus" range:"[1,1024]" doc:"Processors of one job, and so the tasks that it runs at once."`
	TasksPerJob int      `json:"tasks_per_job" range:"[1,)" doc:"Solves packed into one job."`
	MaxArray    *int     `json:"max_array" range:"[1,)" doc:"Most jobs in one array, if lower than the site's MaxArraySize. More jobs go into further arrays."`
	MaxRunning  *int     `json:"max_running" range:"[1,)" doc:"Most jobs of one array that run at once."`
}

var defaultSlurm = Slurm{Time: "1h", CPUs: 1, TasksPerJob: 500}

// Word is a name as Slurm takes it, or several with commas between them.
type Word string

// Memory is an amount of memory as Slurm takes it.
type Memory string

var (
	wordPattern   = regexp.MustCompile(`^\w[\w.,+-]*$`)
	memoryPattern = regexp.MustCompile(`^\d+[KMGTkmgt]?$`)
)

func (w Word) check() error {
	if !wordPattern.MatchString(string(w)) {
		return errors.New("it must be a name of letters, digits, and . _ + -")
	}
	return nil
}

func (m Memory) check() error {
	if !memoryPattern.MatchString(string(m)) {
		return errors.New("it must be a whole number and a unit, such as 500M or 4G")
	}
	return nil
}
