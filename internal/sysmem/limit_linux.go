package sysmem

import (
	"io/fs"
	"math"
	"os"
	"path"
	"strconv"
	"strings"
	"syscall"
)

// limit returns the lowest of the control groups' limit, the physical memory plus swap,
// and the process's resource limits.
func limit() float64 {
	lowest := groupLimit(os.DirFS("/"))
	var info syscall.Sysinfo_t
	if syscall.Sysinfo(&info) == nil {
		lowest = min(lowest, (float64(info.Totalram)+float64(info.Totalswap))*float64(info.Unit))
	}
	for _, resource := range []int{syscall.RLIMIT_AS, syscall.RLIMIT_DATA} {
		var r syscall.Rlimit
		if syscall.Getrlimit(resource, &r) == nil {
			lowest = min(lowest, float64(r.Cur))
		}
	}
	return lowest
}

// groupLimit returns the lowest limit of the process's control groups and their
// parents, as containers and batch systems set them.
func groupLimit(root fs.FS) float64 {
	lowest := math.Inf(1)
	groups, _ := fs.ReadFile(root, "proc/self/cgroup") // without it there is no limit to find
	for line := range strings.Lines(string(groups)) {
		if group, ok := strings.CutPrefix(line, "0::"); ok { // version 2
			lowest = min(lowest, inheritedLimit(root, "sys/fs/cgroup", group, "memory.max"))
		} else if _, group, ok := strings.Cut(line, ":memory:"); ok { // version 1
			lowest = min(lowest, inheritedLimit(root, "sys/fs/cgroup/memory", group, "memory.limit_in_bytes"))
		}
	}
	return lowest
}

// inheritedLimit returns the lowest number in the named file of a control group and of
// its parents. mount is the folder of the root group. A file that is missing or holds no
// number sets no limit.
func inheritedLimit(root fs.FS, mount, group, file string) float64 {
	lowest := math.Inf(1)
	for dir := path.Clean("/" + strings.TrimSpace(group)); ; dir = path.Dir(dir) {
		text, _ := fs.ReadFile(root, path.Join(mount, dir, file))
		if n, err := strconv.ParseFloat(strings.TrimSpace(string(text)), 64); err == nil {
			lowest = min(lowest, n)
		}
		if dir == "/" {
			return lowest
		}
	}
}
