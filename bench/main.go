// Bench runs unmix and its peers, the other implementations, in turn on the same data
// and cores. It prints the median times, their ratios, the quality reached and the peak
// memory.
//
//	bench/run.sh [flags] [FILE | FOLDER]
//
// The script installs the peers from Debian and then runs this program. Without a file
// it uses two generated problems. A folder must hold the EDF runs of one session, which
// are high-passed and joined.
package main

import (
	"errors"
	"flag"
	"fmt"
	"log"
	"os"
	"regexp"
)

func main() {
	log.SetFlags(0)
	runs := flag.Int("runs", 5, "runs of each side, a seed each")
	only := flag.String("only", "", "run just the cases whose `data/name` matches this regular expression")
	runScale := flag.Bool("scale", false, "instead, measure unmix alone from 15 × 512 to 256 × 1,000,000 (needs 7 GB)")
	runWide := flag.Bool("wide", false, "instead, fit 5 components to thousands of channels")
	jobFolder := flag.String("job", "", "instead, time the whole job on the runs in this `folder`, at 960 Hz")
	studyFolder := flag.String("study", "", "instead, time studies cut from the runs in this `folder`")
	gigabytes := flag.Float64("stream", 0, "instead, fit and clean a generated file of this many `GB`")
	check := flag.Bool("check", false, "fail if a result falls short of the project's targets, and list those")
	child := flag.String("child", "", "internal: run our side of one case")
	flag.Parse()

	if *child != "" {
		exitOn(runChild(*child, flag.Args()))
		return
	}
	exitOn(describeMachine())
	var missed shortfalls
	switch {
	case *jobFolder != "":
		exitOn(compareJobs(*jobFolder, max(1, *runs), &missed))
	case *studyFolder != "":
		exitOn(scaleStudy(*studyFolder, &missed))
	case *runScale:
		exitOn(scale(&missed))
	case *runWide:
		exitOn(wide(max(1, *runs), &missed))
	case *gigabytes > 0:
		exitOn(stream(*gigabytes, &missed))
	default:
		exitOn(compare(flag.Args(), *only, *runs, &missed))
	}
	if *check {
		exitOn(errors.Join(missed...))
	}
}

// exitOn ends the program with the error, unless that is nil.
func exitOn(err error) {
	if err != nil {
		log.Fatal("bench: ", err)
	}
}

// shortfalls are the targets that a run did not reach.
type shortfalls []error

// check records a shortfall, with the given message, unless the target was met.
func (s *shortfalls) check(met bool, format string, args ...any) {
	if !met {
		*s = append(*s, fmt.Errorf(format, args...))
	}
}

// compare prints a table of the cases for each file or folder, or for each generated
// problem if there is none. It runs only the cases that match the expression only.
func compare(files []string, only string, runs int, missed *shortfalls) error {
	filter, err := regexp.Compile(only)
	if err != nil {
		return err
	}
	if runs < 1 {
		return errors.New("-runs must be at least 1")
	}
	dir, remove, err := tempDir()
	if err != nil {
		return err
	}
	defer remove()
	sets, err := datasets(files, dir)
	if err != nil {
		return err
	}
	for _, d := range sets {
		t := table{data: d, missed: missed}
		for _, c := range cases {
			if !filter.MatchString(d.name + "/" + c.name) {
				continue
			}
			if err := t.add(c, runs); err != nil {
				return fmt.Errorf("%s on %s: %w", c.name, d.name, err)
			}
		}
	}
	return nil
}

// tempDir creates a temporary folder, and returns it with a function that removes it.
func tempDir() (dir string, remove func(), err error) {
	dir, err = os.MkdirTemp("", "unmix-bench")
	return dir, func() { _ = os.RemoveAll(dir) }, err
}
