package study

// A process that runs out of memory is killed without a chance to say so. Each attempt is
// therefore counted before it begins, and the count is cleared when it ends.

import (
	"cmp"
	"slices"

	"github.com/unmix/unmix/eeg/study/internal/store"
)

// diedCount is the count from which a recording is known to have ended a run. A count of 1
// may also be the work of another shard that is going on now.
const diedCount = 2

const diedReason = "An earlier run ended abruptly during this recording. The likely cause is too little memory, " +
	"unless that run was killed from outside. Tables and one-file .set are held in memory whole; " +
	"give the task more, or convert the file to EDF or BrainVision. Each run tries it again, after all others."

// beginAttempt counts an attempt at the group. The function that it returns ends the
// attempt. One that was interrupted proves nothing, and leaves the count as it was.
func (j *job) beginAttempt() (end func(interrupted bool)) {
	before := j.members[0].slot.Attempts()
	setAll := func(n int) {
		for _, m := range j.members {
			m.slot.SetAttempts(n)
		}
	}
	setAll(before + 1)
	return func(interrupted bool) {
		if interrupted {
			setAll(before)
		} else {
			setAll(0)
		}
	}
}

// putOffSuspects separates the groups during which an earlier run died from the others, and
// makes that known to the table. Those with the fewest attempts come first, so that one
// which is too large cannot keep the others from their turn.
func (r *run) putOffSuspects(groups []group) (usual, suspect []group) {
	attempts := func(g group) int { return store.NewSlot[result](r.Out, g[0].path).Attempts() }
	for _, g := range groups {
		count := attempts(g)
		if count == 0 {
			usual = append(usual, g)
			continue
		}
		suspect = append(suspect, g)
		for _, rec := range g {
			store.NewSlot[result](r.Out, rec.path).SetAttempts(max(count, diedCount))
		}
	}
	slices.SortStableFunc(suspect, func(a, b group) int { return cmp.Compare(attempts(a), attempts(b)) })
	return usual, suspect
}
