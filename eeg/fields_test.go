package eeg_test

import (
	"bytes"
	"encoding/gob"
	"fmt"
	"math/rand/v2"
	"strconv"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"

	"github.com/unmix/unmix/eeg"
)

func ExampleNewFields() {
	e := eeg.Event{Onset: 2, Text: "go", Fields: eeg.NewFields(
		eeg.Field{Name: "condition", Value: "left"},
		eeg.Field{Name: "rt", Value: "0.41", Numeric: true},
	)}
	fmt.Println(e.Fields.Get("condition"))
	fmt.Println(e.Fields)
	// Output:
	// left
	// "condition"="left" "rt"=[0.41]
}

func TestFieldsGiveBackAnyNamesAndValues(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	text := func() (s string) {
		for range 1 + rng.IntN(6) {
			s += oneOf(rng, "a", "1", " ", `"`, `\`, "=", "[", "]", "\n", "\xff")
		}
		return s
	}
	for range 500 {
		var want []eeg.Field
		for i := range 1 + rng.IntN(4) {
			f := eeg.Field{Name: text() + " " + strconv.Itoa(i), Value: text()}
			if rng.IntN(2) == 0 {
				f.Value = fmt.Sprint(rng.NormFloat64(), oneOf(rng, "", " NaN", " 1e+300 -2"))
				f.Numeric = true
			}
			want = append(want, f)
		}
		fields := eeg.NewFields(want...)
		require.Equal(t, want, fields.List())
		for _, f := range want {
			require.Equal(t, f.Value, fields.Get(f.Name))
		}
	}
}

func TestNewFieldsLeavesOutWhatSaysNothing(t *testing.T) {
	fields := eeg.NewFields(
		eeg.Field{Name: "empty"},
		eeg.Field{Value: "unnamed"},
		eeg.Field{Name: "a", Value: "1] 2", Numeric: true},
		eeg.Field{Name: "a", Value: "again"},
	)
	require.Equal(t, []eeg.Field{{Name: "a", Value: "1] 2"}}, fields.List())
	require.Empty(t, fields.Get("empty"))
}

func TestFieldsThatWereNotMadeByNewFieldsAreInvalid(t *testing.T) {
	for _, fields := range []eeg.Fields{"a=1", `"a"`, `"a"=[x]`, `"a"="1" "a"="2"`, `"a"="1" and more`} {
		rec := eeg.Recording{Data: mat.NewDense(1, 1, nil), Channels: []eeg.Channel{{Name: "Cz"}}}
		described := rec
		described.Description = fields
		require.ErrorContains(t, described.Validate(), "NewFields", fields)
		rec.Events = []eeg.Event{{Fields: fields}}
		require.ErrorContains(t, rec.Validate(), "NewFields", fields)
	}
}

// Programs store recordings with gob, which refuses types without exported fields.
func TestARecordingWithFieldsAndExtrasPassesThroughGob(t *testing.T) {
	fields := eeg.NewFields(eeg.Field{Name: "subject", Value: "s01"})
	want := eeg.Recording{
		Description: fields,
		Events:      []eeg.Event{{Fields: fields}},
		Extras:      []eeg.Extra{{Format: "FIF", Name: "the projectors", Data: "\x00\xff"}},
	}
	var buffer bytes.Buffer
	require.NoError(t, gob.NewEncoder(&buffer).Encode(want))
	var got eeg.Recording
	require.NoError(t, gob.NewDecoder(&buffer).Decode(&got))
	require.Equal(t, want, got)
}
