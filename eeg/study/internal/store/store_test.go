package store

import (
	"fmt"
	"os"
	"path/filepath"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/unmix/unmix/internal/testing/testenv"
)

var members = []string{"a", "b", "c"}

// publish commits a set whose files all hold the value.
func publish(s Slot[string], value string, keep func(Record[string]) bool) error {
	draft, err := s.Draft()
	for _, name := range members {
		if err == nil {
			err = os.WriteFile(filepath.Join(draft, name), []byte(value), 0o666)
		}
	}
	if err == nil {
		_, err = s.Commit(Change[string]{Draft: draft, Last: "a", Value: value, Needless: keep, Overwrite: true})
	}
	return err
}

func never(Record[string]) bool { return false }

func requireSet(t *testing.T, s Slot[string]) Record[string] {
	r, _, err := s.Latest()
	require.NoError(t, err)
	require.Empty(t, s.Conflicts(r, members))
	for _, name := range members {
		require.Equal(t, r.Value, string(testenv.Must(os.ReadFile(filepath.Join(s.public, name)))(t)))
	}
	return r
}

func TestRivalsNeverMixTheirFiles(t *testing.T) {
	s := NewSlot[string](t.TempDir(), "x/rec")
	for round := range 20 {
		var rivals sync.WaitGroup
		for rival := range 4 {
			rivals.Add(1)
			go func() {
				defer rivals.Done()
				if publish(s, fmt.Sprint(round, rival), never) == nil { // another may have removed the draft
					s.RemoveDrafts()
				}
			}()
		}
		rivals.Wait()
		require.Regexp(t, fmt.Sprintf("^%d ", round), requireSet(t, s).Value)
	}
}

func TestACommittedSetSurvivesItsWriter(t *testing.T) {
	for moved := range members {
		s := NewSlot[string](t.TempDir(), "rec")
		require.NoError(t, publish(s, "new", never))
		files := requireSet(t, s).Files
		require.Equal(t, "a", files[2].Name)
		for _, f := range files[moved:] { // as if it had been killed before these
			require.NoError(t, os.Rename(filepath.Join(s.public, f.Name), filepath.Join(s.private, "1", f.Name)))
			require.NoError(t, os.WriteFile(filepath.Join(s.public, f.Name), []byte("old"), 0o666))
		}
		abandoned := testenv.Must(s.Draft())(t)
		assert.Equal(t, "new", requireSet(t, s).Value)
		s.RemoveDrafts()
		assert.NoDirExists(t, abandoned)
	}
}

func TestOddRecords(t *testing.T) {
	s := NewSlot[string](t.TempDir(), "rec")
	require.NoError(t, publish(s, "first", never))
	require.NoError(t, publish(s, "second", func(r Record[string]) bool { return r.Value == "first" }))
	assert.Equal(t, "first", requireSet(t, s).Value)
	require.NoError(t, os.WriteFile(filepath.Join(s.private, "1", recordName), []byte(header+"torn"), 0o666))
	require.NoError(t, publish(s, "third", func(r Record[string]) bool { return r.Value != "" }))
	assert.Equal(t, "third", requireSet(t, s).Value)
	require.NoError(t, os.WriteFile(filepath.Join(s.private, "2", recordName), []byte("unmix study record 2\n"), 0o666))
	assert.ErrorContains(t, publish(s, "fourth", never), "newer release")
}
