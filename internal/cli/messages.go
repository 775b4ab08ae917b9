package cli

// The library's messages name its settings as Go programs know them. This file turns
// those names into flags.

import (
	"errors"
	"strings"

	"github.com/unmix/unmix/ica"
	"github.com/unmix/unmix/jade"
)

var flagOfSetting = map[string]string{
	"Auto":          "-estimator auto",
	"CWICA":         "-estimator cwica",
	"Candidates":    "-candidates",
	"Components":    "-components",
	"FlatReference": "-flat-reference",
	"Lags":          "-lags",
	"LowPass":       "-lowpass",
	"Mains":         "-mains",
	"Max":           "-max",
	"MaxIter":       "-max-iter",
	"Omit":          "-omit",
	"Rate":          "-rate",
	"Reject":        "-reject",
	"SkipNaN":       "-skip-nan",
	"Standardize":   "-standardize",
	"Terms":         "-terms",
	"Tol":           "-tol",
	"Top":           "-top",
	"Variance":      "-variance",
	"Result.Stray":  "those samples",
}

// inFlagWords returns a message of the library with flags in place of settings.
func inFlagWords(message string) string {
	message = strings.Replace(message, "add Result.Empty to Options.Omit and fit again", "give -omit-empty", 1)
	words := strings.Split(message, " ")
	for i, word := range words {
		name := strings.TrimRight(word, ",;)")
		if flag, ok := flagOfSetting[strings.TrimPrefix(name, "Options.")]; ok {
			words[i] = flag + word[len(name):]
		}
	}
	return strings.Join(words, " ")
}

// errorText returns the text of an error for a user of the command.
func errorText(err error) string {
	// Other errors are about files, and may quote words that only look like settings.
	aboutSettings := []error{ica.ErrOption, ica.ErrShape, ica.ErrRank, ica.ErrMemory, jade.ErrMemory}
	for _, kind := range aboutSettings {
		if errors.Is(err, kind) {
			return inFlagWords(strings.ReplaceAll(err.Error(), ica.ErrOption.Error()+": ", ""))
		}
	}
	return strings.Replace(err.Error(), "read it transposed", "give -transpose to fit or count", 1)
}
