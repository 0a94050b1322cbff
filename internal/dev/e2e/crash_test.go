package e2e

import (
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/bidcurve/bidcurve/internal/dev/testenv"
)

// withSweep returns a folder with sweep.yaml, and a clean run's outputs in "clean".
func withSweep(t *testing.T, seeds int) folder {
	f := newFolder(t)
	f.write("sweep.yaml", sweep(seeds))
	f.run("sweep.yaml", "--out=clean", "--cache=clean-cache")
	return f
}

// Each round is killed at a random share of a clean run's time. The cache
// carries over, so that kills fall on every phase, and is emptied once a run gets through.
func TestKilledFiftyTimes(t *testing.T) {
	f := newFolder(t)
	f.write("sweep.yaml", sweep(15))
	start := time.Now()
	f.run("sweep.yaml", "--out=clean", "--cache=clean-cache")
	whole, clean := time.Since(start), f.tree("clean")

	random := rand.New(rand.NewPCG(1, 2))
	for kills := 0; kills < 50; {
		p := f.start("run", "sweep.yaml", "--out=out")
		timer := time.AfterFunc(time.Duration(random.Float64()*float64(whole)), func() { _ = p.Process.Kill() })
		err := p.Wait()
		timer.Stop()
		if err != nil && p.ProcessState.Exited() {
			t.Fatalf("after %d kills: %v\n%s", kills, err, &p.stderr)
		}
		for name, content := range f.tree("out") {
			if want, output := clean[name]; output && content != want {
				t.Fatalf("after %d kills, %s is torn", kills, name)
			}
		}
		if err != nil {
			if kills++; kills%10 != 0 {
				continue
			}
			f.run("sweep.yaml", "--out=out")
		}
		f.same("clean", "out")
		f.ok("cache", "verify")
		f.must(os.RemoveAll(f.path(".bidcurve")))
		f.must(os.RemoveAll(f.path("out")))
	}
}

func TestFourRunsAtOnce(t *testing.T) {
	f := withSweep(t, 40)
	var runs []*process
	for _, out := range []string{"a", "b", "shared", "shared"} {
		runs = append(runs, f.start("run", "sweep.yaml", "--out", out))
	}
	for _, p := range runs {
		f.wait(p, 0)
	}
	for _, out := range []string{"a", "b", "shared"} {
		f.same("clean", out)
	}
	f.ok("cache", "verify")
	if o := f.run("sweep.yaml"); o.Ran != 0 {
		t.Errorf("%d tasks ran again", o.Ran)
	}
}

func TestGCBesideARun(t *testing.T) {
	f := withSweep(t, 100)
	f.run("sweep.yaml", "--set=sweep.risk.theta=1", "--out=older") // older results, which the run will find and gc will take
	p, done := f.start("run", "sweep.yaml", "--out=out"), make(chan error)
	go func() { done <- p.Wait() }()
	for {
		f.ok("cache", "gc", "--all")
		select {
		case err := <-done:
			if err != nil {
				t.Fatalf("%v\n%s", err, &p.stderr)
			}
			f.same("clean", "out")
			return
		default:
		}
	}
}

func TestDamagedCache(t *testing.T) {
	f := withSweep(t, 2)
	f.run("sweep.yaml")
	for name, damage := range map[string]func(path string, data []byte) error{
		"truncated": func(path string, data []byte) error { return os.Truncate(path, int64(len(data)/2)) },
		"emptied":   func(path string, _ []byte) error { return os.Truncate(path, 0) },
		"deleted":   func(path string, _ []byte) error { return os.Remove(path) },
		"altered": func(path string, data []byte) error {
			data[len(data)/2] ^= 1
			return os.WriteFile(path, data, 0o644)
		},
	} {
		for _, pattern := range []string{"objects/*/*", "records/*/*"} {
			for _, path := range f.glob(".bidcurve/v1/" + pattern) {
				data, err := os.ReadFile(path)
				f.must(err)
				f.must(damage(path, data))
			}
			f.fails("the cache is damaged", "cache", "verify")
			f.must(os.RemoveAll(f.path("out")))
			if o := f.run("sweep.yaml", "--out=out"); o.Cached != 0 {
				t.Errorf("%s %s: %d tasks were taken from the cache", name, pattern, o.Cached)
			}
			f.same("clean", "out")
			f.ok("cache", "verify")
		}
	}
	f.write(".bidcurve/v1/runs/sweep.json", "{")
	f.fails("sweep.json does not match its hash", "cache", "verify")
	if o := f.run("sweep.yaml"); o.Ran != 0 {
		t.Errorf("a damaged history reran %d tasks", o.Ran)
	}
	f.ok("cache", "verify")
}

// The disk is a small tmpfs, mounted where only this test's shell sees it.
func TestFullDisk(t *testing.T) {
	f := withSweep(t, 10)
	f.program = testenv.Tool(t, "unshare")
	f.must(os.Mkdir(f.path("disk"), 0o755))
	private, mount := []string{"--map-root-user", "--mount", "sh", "-ec"}, "mount -t tmpfs -o size=100k tmpfs disk\n"
	if err := f.command(append(private, mount)...).Run(); err != nil && os.Getenv("BIDCURVE_REQUIRE_ALL") != "1" {
		t.Skip("this test needs the right to mount a tmpfs")
	}
	p := f.wait(f.start(append(private, mount+`
		bidcurve run sweep.yaml --cache disk/cache --out out && exit 9
		mount -o remount,size=50m disk
		bidcurve cache verify --cache disk/cache
		bidcurve run sweep.yaml --cache disk/cache --out out

		bidcurve run sweep.yaml --cache clean-cache --out disk/out --set scenarios.kappa=2
		cp -r disk/out before
		cat /dev/zero > disk/filler || true
		bidcurve run sweep.yaml --cache clean-cache --out disk/out && exit 9
		cp -r disk/out after
		rm disk/filler
		bidcurve run sweep.yaml --cache clean-cache --out disk/out
		cp -r disk/out mended`)...), 0)
	f.says(p, "cannot write to the cache")
	f.says(p, "cannot write the outputs")
	f.same("clean", "out")
	f.same("before", "after")
	f.same("clean", "mended")
}

func TestReadOnlyFolders(t *testing.T) {
	f := withSweep(t, 2)
	f.must(os.Mkdir(f.path("open"), 0o777))
	f.must(os.Mkdir(f.path("shut"), 0o555))
	program, err := exec.LookPath("bidcurve")
	f.must(err)
	// Root may write anywhere, so it runs a copy of the program as nobody.
	f.program = f.path("bidcurve")
	f.must(exec.Command("cp", program, f.program).Run())
	f.must(exec.Command("chmod", "-R", "a+rX", filepath.Dir(f.dir)).Run())
	f.must(os.Chmod(f.path("open"), 0o777))
	f.must(exec.Command("chmod", "-R", "a-w", f.path("clean-cache")).Run())
	t.Cleanup(func() { f.must(exec.Command("chmod", "-R", "u+w", f.dir).Run()) })
	run := func(status int, args ...string) *process {
		p := f.command(append([]string{"run", "sweep.yaml"}, args...)...)
		if os.Geteuid() == 0 {
			p.SysProcAttr = &syscall.SysProcAttr{Credential: &syscall.Credential{Uid: 65534, Gid: 65534}}
		}
		f.must(p.Start())
		return f.wait(p, status)
	}
	f.says(run(1, "--cache=shut/cache", "--out=open/out"), "permission denied; make room or allow writing there, or choose another folder with --cache")
	f.says(run(1, "--cache=open/cache", "--out=shut"), "cannot write the outputs")
	f.says(run(0, "--cache=open/cache", "--out=open/out"), "0 tasks ran")
	f.says(run(0, "--cache=clean-cache", "--out=open/other"), "0 tasks ran") // a cache that is only read will do
	f.same("clean", "open/out")
	f.same("clean", "open/other")
}

func TestInterruptInsideASolve(t *testing.T) {
	f := newFolder(t)
	f.write("endless.yaml", endless)
	p := f.start("run", "endless.yaml", "--jobs=1")
	// One at a time, the endless solve follows its sample, which the cache shows a moment later.
	f.until("the last solve starts", func() bool { return f.command("show", "endless.yaml", "sample", "b", "--path").Run() == nil })
	f.must(p.Process.Signal(os.Interrupt))
	// The solve would take hours, so this limit tells prompt from never. It is no measure of speed.
	timer := time.AfterFunc(20*time.Second, func() { _ = p.Process.Kill() })
	defer timer.Stop()
	f.says(f.wait(p, 1), "interrupted; the finished tasks are cached")

	plan := f.ok("run", "endless.yaml", "--dry-run")
	if strings.Contains(plan, "solve/a") || !strings.Contains(plan, "would run solve/b") {
		t.Errorf("after the interrupt:\n%s", plan)
	}
	f.ok("cache", "verify")
}
