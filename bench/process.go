package main

import (
	_ "embed"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"slices"
	"strconv"
	"strings"
)

//go:embed peers.py
var pythonPeers string

//go:embed peer.R
var rPeer string

// Every run is a process of its own, so that none inherits another's heap or idle
// threads. The process prints its result as JSON.

// args returns the arguments of a process that fits d: FILE CHANNELS SAMPLES SEED.
func (d *dataset) args(seed int) []string {
	channels, samples := d.x.Dims()
	return []string{d.path, strconv.Itoa(channels), strconv.Itoa(samples), strconv.Itoa(seed)}
}

// runSelf starts this program again, with env added to its environment, to have runChild
// do a job. It decodes the job's result into result.
func runSelf[T any](result *T, env []string, job string, args ...string) error {
	self, err := os.Executable()
	if err != nil {
		return err
	}
	cmd := exec.Command(self, append([]string{"-child", job}, args...)...)
	cmd.Env = append(os.Environ(), env...)
	return collect(result, cmd)
}

// runCapped is like runSelf, but has Linux limit the process's data to limitMB.
func runCapped(result *outcome, limitMB int, job string, args ...string) error {
	self, err := os.Executable()
	if err != nil {
		return err
	}
	limit := fmt.Sprintf("--data=%d000000", limitMB)
	cmd := exec.Command("prlimit", append([]string{limit, self, "-child", job}, args...)...)
	return collect(result, cmd)
}

// runPeer runs a peer once on d.
func runPeer(result *outcome, p peer, d *dataset, seed int) error {
	if p.function != rFunction {
		return runPython(result, p.env, p.function, d.args(seed)...)
	}
	cmd := exec.Command("Rscript", append([]string{"-"}, d.args(seed)...)...)
	cmd.Stdin = strings.NewReader(rPeer)
	cmd.Env = peerEnv()
	return collect(result, cmd)
}

// runPython runs a function of peers.py, with env added to the peers' environment.
func runPython(result *outcome, env []string, function string, args ...string) error {
	cmd := exec.Command("/usr/bin/python3", append([]string{"-c", pythonPeers, function}, args...)...)
	cmd.Env = append(peerEnv(), env...)
	return collect(result, cmd)
}

// peerEnv returns the environment for a peer.
func peerEnv() []string {
	// Settings that hold OpenBLAS back would make the comparison unfair.
	env := slices.DeleteFunc(os.Environ(), func(v string) bool {
		return strings.HasPrefix(v, "OPENBLAS_CORETYPE=") || strings.HasPrefix(v, "OPENBLAS_L2_SIZE=")
	})
	// So would page faults, which are costly on virtual machines: let malloc keep
	// the memory of NumPy's temporaries.
	return append(env, "MALLOC_MMAP_MAX_=0", "MALLOC_TRIM_THRESHOLD_=17179869184")
}

// collect runs cmd and decodes the JSON that it prints into result.
func collect[T any](result *T, cmd *exec.Cmd) error {
	var stderr strings.Builder
	cmd.Stderr = &stderr
	out, err := cmd.Output()
	if err != nil {
		return fmt.Errorf("%s: %w (bench/run.sh installs the peers)\n%s", cmd.Path, err, stderr.String())
	}
	return json.Unmarshal(out, result)
}
