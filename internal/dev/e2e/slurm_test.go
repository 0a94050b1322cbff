package e2e

import (
	"crypto/rand"
	"errors"
	"fmt"
	"net"
	"os"
	"os/exec"
	"os/user"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"testing"

	"github.com/bidcurve/bidcurve/internal/dev/testenv"
	"github.com/bidcurve/bidcurve/internal/input/oasis"
	"github.com/bidcurve/bidcurve/internal/input/oasis/oasistest"
)

const slurmConf = `ClusterName=test
SlurmctldHost=localhost(127.0.0.1)
SlurmctldPort={port}
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
SlurmUser={user}
SlurmdUser={user}
AuthInfo=socket={dir}/munge.sock
StateSaveLocation={dir}/state
SlurmdSpoolDir={dir}/spool-%n
SlurmctldPidFile={dir}/slurmctld.pid
SlurmdPidFile={dir}/slurmd-%n.pid
SlurmctldLogFile={dir}/slurmctld.log
SlurmdLogFile={dir}/slurmd-%n.log
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
MailProg=/bin/true
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SlurmdParameters=config_overrides
SchedulerParameters=batch_sched_delay=0,sched_interval=1,sched_min_interval=0
ReturnToService=2
MaxArraySize=3
NodeName=one NodeHostname=localhost NodeAddr=127.0.0.1 Port={port} CPUs=1 RealMemory=1000
NodeName=two NodeHostname=localhost NodeAddr=127.0.0.1 Port={port} CPUs=1 RealMemory=1000
PartitionName=main Nodes=one,two Default=YES State=UP
PartitionName=brief Nodes=one,two MaxTime=1 State=UP
PartitionName=paused Nodes=one,two State=DOWN
`

// startSlurm starts a private cluster of two nodes on loopback, and points Slurm's commands at it.
func startSlurm(t *testing.T) {
	t.Setenv("PATH", os.Getenv("PATH")+":/usr/sbin")
	// Without INADDR_ANY, the daemons listen on the address of the machine's name.
	host, err := os.Hostname()
	addresses, _ := net.LookupIP(host)
	if err != nil || len(addresses) == 0 || slices.ContainsFunc(addresses, func(ip net.IP) bool { return !ip.IsLoopback() }) {
		t.Fatalf("the test cluster must stay on loopback, but this machine's name %q stands for %v; give it 127.0.0.1 in /etc/hosts", host, addresses)
	}
	dir, err := os.MkdirTemp("", "slurm") // short, since it holds sockets
	f := folder{T: t, dir: dir}
	f.must(err)
	t.Cleanup(func() { f.must(os.RemoveAll(dir)) })
	f.must(os.Chmod(dir, 0o755))
	me, err := user.Current()
	f.must(err)
	conf := strings.NewReplacer("{dir}", dir, "{user}", me.Username).Replace(slurmConf)
	var listeners []net.Listener
	for strings.Contains(conf, "{port}") {
		listener, err := net.Listen("tcp", "127.0.0.1:0")
		f.must(err)
		conf, listeners = strings.Replace(conf, "{port}", strconv.Itoa(listener.Addr().(*net.TCPAddr).Port), 1), append(listeners, listener)
	}
	for _, listener := range listeners {
		f.must(listener.Close())
	}
	f.write("slurm.conf", conf)
	t.Setenv("SLURM_CONF", f.path("slurm.conf"))
	f.must(os.WriteFile(f.path("munge.key"), []byte(rand.Text()+rand.Text()), 0o600))

	daemon := func(name string, args ...string) {
		f.program = testenv.Tool(t, name)
		p := f.start(args...)
		t.Cleanup(func() {
			_ = p.Process.Signal(syscall.SIGTERM)
			if _ = p.Wait(); t.Failed() {
				t.Logf("%s said:\n%s", name, &p.stderr)
			}
		})
	}
	daemon("munged", "--foreground", "--force", "--socket="+f.path("munge.sock"), "--key-file="+f.path("munge.key"),
		"--pid-file="+f.path("munge.pid"), "--seed-file="+f.path("munge.seed"))
	f.until("munged listens", func() bool { return f.glob("munge.sock") != nil })
	daemon("slurmctld", "-D")
	daemon("slurmd", "-D", "-N", "one")
	daemon("slurmd", "-D", "-N", "two")
	f.until("both nodes are idle", func() bool { return strings.Count(ask("sinfo", "-hN", "-p", "main", "-o", "%T"), "idle\n") == 2 })
	t.Cleanup(func() {
		ask("scancel", "--user", me.Username)
		f.until("the queue is empty", func() bool { return ask("squeue", "-h") == "" })
	})
}

// ask returns what one of Slurm's commands prints.
func ask(name string, args ...string) string {
	out, _ := exec.Command(name, args...).Output() // a failure shows as a missing answer
	return string(out)
}

var workerStart = regexp.MustCompile(`tasks on .*, process (\d+)`)

// worker waits for a job of the first array to start, and returns its process.
func (f folder) worker(index int) (pid int) {
	f.until("a worker starts", func() bool {
		for _, log := range f.glob(fmt.Sprintf(".bidcurve/slurm/*/slurm-*_%d.log", index)) {
			text, _ := os.ReadFile(log)
			if match := workerStart.FindSubmatch(text); match != nil {
				pid, _ = strconv.Atoi(string(match[1]))
			}
		}
		return pid > 0
	})
	return pid
}

func TestSlurm(t *testing.T) {
	onlyThrough(t, "test-slurm")
	startSlurm(t)
	const onSlurm = "--executor=slurm"

	t.Run("equals a local run", func(t *testing.T) {
		f, cache := newFolder(t), "--cache=it's a $cache"
		local := f.run("paper", brief, "--out=local", "--cache=local-cache")
		// 105 solves make five jobs, and so two arrays.
		p := f.wait(f.start("run", "paper", brief, onSlurm, cache, "--out=out", "--set=slurm={tasks_per_job: 25, partition: main, account: lab, time: 10m, memory: 500M}"), 0)
		f.says(p, "105 tasks in 5 jobs")
		f.says(p, fmt.Sprintf("%d tasks ran, 0 cached", local.Ran))
		f.same("local", "out")
		f.same("local-cache/v1/objects", "it's a $cache/v1/objects")
		jobs := ask("squeue", "-hr", "--states=all", "-o", "%N %P %a %l %m %T")
		if want := " main lab 10:00 500M COMPLETED"; strings.Count(jobs, want) != 5 || !strings.Contains(jobs, "one") || !strings.Contains(jobs, "two") {
			t.Errorf("the jobs were\n%s", jobs)
		}
		if p := f.wait(f.start("run", "paper", brief, onSlurm, cache), 0); strings.Contains(p.stderr.String(), "slurm:") {
			t.Errorf("a repeat submitted jobs:\n%s", &p.stderr)
		}
	})

	t.Run("a killed worker", func(t *testing.T) {
		const solves = 3 * 600
		f := withSweep(t, solves/3)
		p := f.start("run", "sweep.yaml", onSlurm, "--out=out", "--set=slurm.tasks_per_job=1500")
		f.must(syscall.Kill(f.worker(0), syscall.SIGKILL))
		f.says(f.wait(p, 1), "_0 did not finish (state FAILED). Its log")
		if n := len(f.run("sweep.yaml", onSlurm, "--out=out").stage("solve")); n == 0 || n > 1500 {
			t.Errorf("the rerun did %d of %d solves", n, solves)
		}
		f.same("clean", "out")
	})

	t.Run("downloads are left to the submitter", func(t *testing.T) {
		t.Setenv(oasis.PaceVariable, "1ms")
		f, server := newFolder(t), oasistest.New(t)
		o := f.run("paper-slate", onSlurm, "--set=prices.base_url="+server.URL, "--set=prices.to=2024-01-20", "--set=experiments=null",
			"--set=sweep.risk.theta=1,0.7", "--set=slurm.tasks_per_job=1")
		if n := len(server.Requests()); n != 1 || len(o.stage("solve")) != 2 {
			t.Errorf("%d requests served %v", n, o.Reasons)
		}
	})

	t.Run("a failing point", func(t *testing.T) {
		f := newFolder(t)
		f.write("sweep.yaml", sweep(1)+"  battery.charge_mw: [0.1, 8]\nbattery: {final_soc_mwh: 9}")
		p := f.wait(f.start("run", "sweep.yaml", onSlurm), 1)
		f.says(p, "battery.final_soc_mwh is 9, but")
		f.says(p, "; log: "+f.dir)
		f.says(p, "3 tasks failed")
		f.fails("invalid partition", "run", "sweep.yaml", onSlurm, "--set=slurm.partition=absent")
	})

	t.Run("Ctrl-C and scancel", func(t *testing.T) {
		f := newFolder(t)
		f.write("endless.yaml", endless)
		p := f.start("run", "endless.yaml", onSlurm)
		f.worker(0)
		f.must(p.Process.Signal(os.Interrupt))
		f.says(f.wait(p, 1), "cancelled the jobs")
		f.until("the queue is empty", func() bool { return ask("squeue", "-h") == "" })

		f.must(os.RemoveAll(f.path(".bidcurve/slurm")))
		p = f.start("run", "endless.yaml", onSlurm)
		f.worker(0)
		ask("scancel", "--partition=main")
		f.says(f.wait(p, 1), "did not finish (state CANCELLED)")
	})

	t.Run("a job that can never start", func(t *testing.T) {
		f := newFolder(t)
		f.write("sweep.yaml", sweep(1))
		log, err := os.Create(f.path("log"))
		f.must(err)
		p := f.command("run", "sweep.yaml", onSlurm, "--set=slurm={partition: brief, time: 10m}")
		p.Stderr = log
		f.must(errors.Join(p.Start(), log.Close()))
		f.until("the reason is reported", func() bool { return strings.Contains(f.read("log"), "is pending: PartitionTimeLimit; it cannot start") })
		f.must(p.Process.Signal(os.Interrupt))
		f.wait(p, 1)
	})

	t.Run("another build", func(t *testing.T) {
		f := newFolder(t)
		f.write("sweep.yaml", sweep(1))
		program, err := exec.LookPath("bidcurve")
		f.must(err)
		f.program = f.path("bidcurve")
		f.must(exec.Command("cp", program, f.program).Run())
		p := f.start("run", "sweep.yaml", onSlurm, "--set=slurm.partition=paused")
		f.until("the job waits", func() bool { return ask("squeue", "-h") != "" })
		f.must(os.Remove(f.program))
		f.must(writeRebuilt(f.program))
		ask("scontrol", "update", "PartitionName=paused", "State=UP")
		f.says(f.wait(p, 1), "but the run was submitted by build")
	})
}
