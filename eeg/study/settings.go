package study

import (
	"cmp"
	"crypto/sha256"
	"fmt"
	"reflect"
	"runtime/debug"
	"strings"

	"github.com/unmix/unmix/eeg"
)

// outputExtension returns the extension of the cleaned files, in lower case with the dot.
func (s Study) outputExtension() string {
	format := cmp.Or(s.Format, "vhdr")
	return "." + strings.ToLower(strings.TrimPrefix(format, "."))
}

// encodeSettings returns every setting that affects the outputs, as name=value pairs with
// spaces between them.
//
// The text is stored with each result, and a recording is cleaned again if it differs, so
// its form must never change. Zero values are left out, so that a new option in a later
// release does not invalidate existing results.
func (s Study) encodeSettings() string {
	backendType := strings.TrimPrefix(fmt.Sprintf("%T", s.Backend), "*")
	pairs := []string{"Format=" + s.outputExtension(), "Backend=" + backendType}
	pairs = appendPairs(pairs, "Backend", reflect.ValueOf(s.Backend))

	pairs = appendPairs(pairs, "Rate", reflect.ValueOf(s.Rate))
	pairs = appendPairs(pairs, "Names", reflect.ValueOf(s.Names))
	pairs = appendPairs(pairs, "EOG", reflect.ValueOf(s.EOG))
	pairs = appendPairs(pairs, "ECG", reflect.ValueOf(s.ECG))
	pairs = appendPairs(pairs, "Drop", reflect.ValueOf(s.Drop))
	pairs = appendPairs(pairs, "Report", reflect.ValueOf(s.Report != nil))
	pairs = appendPairs(pairs, "FitSessions", reflect.ValueOf(s.FitSessions))
	if s.Positions != nil {
		pairs = append(pairs, fmt.Sprintf("Positions=%.8x", hashPositions(s.Positions)))
	}

	// Workers and NoSources have no effect on the outputs.
	opt := s.Options
	opt.ICA.Workers = 0
	opt.ICA.NoSources = false
	pairs = appendPairs(pairs, "", reflect.ValueOf(opt))
	return strings.Join(pairs, " ")
}

// matchesSettings reports whether a result was made with the settings of this run.
func (r *run) matchesSettings(stored result) bool {
	if stored.isOfFirstRelease() && r.Options.Tones == eeg.TonesRemove {
		// That release removed all tones by default, so it may not have named the setting.
		byDefault := r.Study
		byDefault.Options.Tones = eeg.TonesAuto
		if stored.Settings == byDefault.encodeSettings() {
			return true
		}
	}
	return stored.Settings == r.settings
}

// hashPositions returns a hash of the names and positions of the channels.
func hashPositions(channels []eeg.Channel) []byte {
	hash := sha256.New()
	for _, c := range channels {
		_, _ = fmt.Fprintf(hash, "%q %v", c.Name, c.Position) // writing to a hash cannot fail
	}
	return hash.Sum(nil)
}

// appendPairs appends name=value for v, unless v is zero or a function. For a struct it
// appends the pairs of the exported fields, which it calls name.Field. For an interface
// it first appends the name of the concrete type.
func appendPairs(pairs []string, name string, v reflect.Value) []string {
	if v.Kind() == reflect.Interface && !v.IsNil() {
		v = v.Elem()
		pairs = append(pairs, fmt.Sprintf("%s=%v", name, v.Type()))
	}
	v = reflect.Indirect(v)
	switch {
	case !v.IsValid() || v.Kind() == reflect.Func:
		return pairs
	case v.Kind() == reflect.Struct:
		for i := range v.NumField() {
			if field := v.Type().Field(i); field.IsExported() {
				fieldName := strings.TrimPrefix(name+"."+field.Name, ".")
				pairs = appendPairs(pairs, fieldName, v.Field(i))
			}
		}
		return pairs
	case v.IsZero():
		return pairs
	case v.Type() == reflect.TypeFor[[]string]():
		return append(pairs, fmt.Sprintf("%s=%q", name, v))
	default:
		return append(pairs, fmt.Sprintf("%s=%v", name, v))
	}
}

// moduleVersion returns the version of this module in the running program, or "(devel)"
// if that is unknown.
func moduleVersion() string {
	const unknown = "(devel)"
	info, ok := debug.ReadBuildInfo()
	if !ok {
		return unknown
	}
	thisPackage := reflect.TypeFor[Study]().PkgPath()
	for _, m := range append([]*debug.Module{&info.Main}, info.Deps...) {
		if m.Path+"/eeg/study" == thisPackage && m.Version != "" {
			return m.Version
		}
	}
	return unknown
}
