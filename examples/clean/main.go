// Clean removes the artifacts from one EEG recording through the library.
// It writes a cleaned copy and an HTML report, and replaces files of those names.
//
//	go run ./examples/clean subject.edf cleaned.vhdr report.html
package main

import (
	"context"
	"fmt"
	"log"
	"os"

	"github.com/unmix/unmix/eeg"
	"github.com/unmix/unmix/eeg/eegfile"
	"github.com/unmix/unmix/icaplot"
	"github.com/unmix/unmix/infomax"
)

func main() {
	if len(os.Args) != 4 {
		log.Fatal("usage: clean INPUT OUTPUT REPORT")
	}
	input, output, report := os.Args[1], os.Args[2], os.Args[3]

	rec, err := eegfile.Read(input)
	if err != nil {
		log.Fatal(err)
	}
	cleaning, err := eeg.Clean(context.Background(), rec, infomax.Backend{}, eeg.CleanOptions{})
	if err != nil {
		log.Fatal(err)
	}
	if err := eegfile.Write(output, cleaning.Cleaned); err != nil {
		log.Fatal(err)
	}
	if err := icaplot.SaveReport(report, cleaning); err != nil {
		log.Fatal(err)
	}

	fmt.Println("removed components:", cleaning.Removed)
	for _, warning := range cleaning.Warnings {
		fmt.Println("WARNING:", warning)
	}
}
