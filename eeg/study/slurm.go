package study

import (
	"cmp"
	"fmt"
	"os"
	"strconv"

	"github.com/unmix/unmix/ica"
)

// SlurmShard returns the shard of this task in a Slurm job array, which it reads from the
// environment. Outside a job array it returns the whole study. The array's indices must be
// evenly spaced, as in 0-7, 1-8 or 0-14:2.
func SlurmShard() (Shard, error) {
	if os.Getenv("SLURM_ARRAY_TASK_ID") == "" {
		return Shard{}, nil
	}
	id, errID := slurmNumber("SLURM_ARRAY_TASK_ID")
	first, errFirst := slurmNumber("SLURM_ARRAY_TASK_MIN")
	last, errLast := slurmNumber("SLURM_ARRAY_TASK_MAX")
	count, errCount := slurmNumber("SLURM_ARRAY_TASK_COUNT")
	if err := cmp.Or(errID, errFirst, errLast, errCount); err != nil {
		return Shard{}, err
	}

	step, _ := strconv.Atoi(os.Getenv("SLURM_ARRAY_TASK_STEP")) // it may be absent
	if count == 2 {
		step = last - first // any two indices are evenly spaced
	}
	step = max(step, 1)

	// This test does not depend on the task's own index. If only some tasks refused to
	// run, their recordings would be left out of a study that the others had finished.
	if last-first != (count-1)*step {
		return Shard{}, fmt.Errorf("%w: the %d indices of the job array, from %d to %d, are not evenly spaced; "+
			"use a range, or name the shard yourself", ica.ErrOption, count, first, last)
	}
	s := Shard{Index: (id - first) / step, Count: count}
	return s, s.validate()
}

// slurmNumber returns the integer in an environment variable of a job array.
func slurmNumber(variable string) (int, error) {
	n, err := strconv.Atoi(os.Getenv(variable))
	if err != nil {
		return 0, fmt.Errorf("%w: %s is no number; name the shard yourself", ica.ErrOption, variable)
	}
	return n, nil
}

// SlurmCores returns the number of cores that Slurm has given to this task, or 0 if the
// environment does not state it.
func SlurmCores() int {
	stated := cmp.Or(os.Getenv("SLURM_CPUS_PER_TASK"), os.Getenv("SLURM_CPUS_ON_NODE"))
	cores, _ := strconv.Atoi(stated) // what is not a number gives 0
	return max(cores, 0)
}
