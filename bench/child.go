package main

import (
	"encoding/json"
	"fmt"
	"os"
	"slices"
	"strings"
)

// runChild does one job in a process that runSelf has started, and prints the result
// as JSON.
func runChild(job string, args []string) error {
	allCases := slices.Concat(cases, wideCases)
	caseIndex := slices.IndexFunc(allCases, func(c benchCase) bool { return c.name == job })
	switch {
	case jobs[job] != nil && len(args) == 1:
		seconds, err := jobs[job](args[0])
		return reply(outcome{Seconds: seconds, PeakMB: peakMB()}, err)
	case job == "peak":
		return reply(peakFLOPS(), nil)
	case job == "stream" && len(args) == 1:
		return reply(measureStream(args[0]))
	case caseIndex >= 0 && len(args) == 4:
		return reply(measureCase(allCases[caseIndex], args))
	case job == "shape":
		var channels, samples int
		if _, err := fmt.Sscan(strings.Join(args, " "), &channels, &samples); err != nil {
			return err
		}
		return reply(measureShape(channels, samples))
	}
	return fmt.Errorf("no job %q with the arguments %q", job, args)
}

// measureCase runs our side of a case. args is as dataset.args returns it.
func measureCase(c benchCase, args []string) (outcome, error) {
	var channels, samples int
	var seed uint64
	if _, err := fmt.Sscan(strings.Join(args[1:], " "), &channels, &samples, &seed); err != nil {
		return outcome{}, err
	}
	x, err := readRaw(args[0], channels, samples)
	if err != nil {
		return outcome{}, err
	}
	o, err := c.ours(x, seed)
	o.PeakMB = peakMB()
	return o, err
}

// reply prints result as JSON for the parent process, unless there is an error.
func reply[T any](result T, err error) error {
	if err != nil {
		return err
	}
	return json.NewEncoder(os.Stdout).Encode(result)
}
