package main

import (
	"errors"
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

// settings holds the command line. The help texts in parseFlags explain the fields.
type settings struct {
	paths    []string
	runs     uint64
	highPass float64
	figure   string
}

// parseFlags reads and checks the command line.
func parseFlags() (settings, error) {
	var s settings
	flag.Uint64Var(&s.runs, "runs", 10, "mixtures to average over, or fits of each file to compare")
	flag.Float64Var(&s.highPass, "highpass", 0, "first high-pass each file at so many `Hz`")
	flag.StringVar(&s.figure, "o", "",
		"the `figure` to write for files: .png, .svg or .pdf (default ordering.png, numbered if that exists)")
	flag.Parse()
	s.paths = flag.Args()

	if len(s.paths) == 0 {
		if s.highPass != 0 || s.figure != "" {
			return s, errors.New("-highpass and -o belong to the experiment on recordings; give a file")
		}
		if s.runs == 0 {
			return s, errors.New("-runs must be at least 1")
		}
		return s, nil
	}
	if s.runs < 2 {
		return s, errors.New("-runs must be at least 2 to compare the fits of a file")
	}
	var err error
	s.figure, err = figurePath(s.figure)
	return s, err
}

// figurePath returns the file to draw into. It checks the requested name before the
// slow work starts. If that is empty, it returns the first of ordering.png,
// ordering-2.png and so on that does not exist.
func figurePath(requested string) (string, error) {
	if requested == "" {
		name := "ordering.png"
		for n := 2; ; n++ {
			if _, err := os.Lstat(name); err != nil {
				return name, nil
			}
			name = fmt.Sprintf("ordering-%d.png", n)
		}
	}
	extension := strings.ToLower(filepath.Ext(requested))
	if !slices.Contains([]string{".png", ".svg", ".pdf"}, extension) {
		return "", fmt.Errorf("-o %s: end the name in .png, .svg or .pdf", requested)
	}
	_, err := os.Stat(filepath.Dir(requested))
	return requested, err
}
