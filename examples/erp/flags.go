package main

import (
	"flag"
	"fmt"
	"log"
	"os"
)

// settings holds the command line. The help texts in parseFlags explain the fields.
type settings struct {
	path     string // empty for simulated EEG
	event    string
	channel  string
	from, to float64
	figure   string
}

// parseFlags reads the command line, and ends the program if it is wrong.
func parseFlags() settings {
	var s settings
	flag.StringVar(&s.event, "event", "", "the event to cut epochs around (default: the most frequent)")
	flag.StringVar(&s.channel, "channel", "",
		"the channel to measure and map (default: where the cleaned response is largest)")
	flag.Float64Var(&s.from, "from", -0.5, "start of each epoch, in seconds from the event")
	flag.Float64Var(&s.to, "to", 1, "end of each epoch, in seconds from the event")
	flag.StringVar(&s.figure, "o", "",
		"the figure to write: .png, .svg or .pdf (default erp.png, numbered if that exists)")
	flag.Parse()
	if flag.NArg() > 1 {
		log.Fatal("usage: erp [flags] [FILE]; flags come before the file")
	}
	s.path = flag.Arg(0)
	if s.figure == "" {
		s.figure = unusedFigurePath()
	}
	return s
}

// unusedFigurePath returns the first of erp.png, erp-2.png and so on that does not exist.
func unusedFigurePath() string {
	name := "erp.png"
	for n := 2; ; n++ {
		if _, err := os.Lstat(name); err != nil {
			return name
		}
		name = fmt.Sprintf("erp-%d.png", n)
	}
}
