package examples_test

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/unmix/unmix/internal/testing/testenv"
)

func TestStudyIsDenoiseOfEachFile(t *testing.T) {
	testenv.Thorough(t)
	s := newSession(t)
	read := func(name string) string { return readText(t, s.dir, name) }
	put := func(name, text string) {
		require.NoError(t, os.WriteFile(filepath.Join(s.dir, name), []byte(text), 0o666))
	}
	require.NoError(t, os.Mkdir(filepath.Join(s.dir, "raw"), 0o777))
	put("raw/a.csv", read("a.csv"))
	put("cap.locs", "1 -18 0.51 A\n2 18 0.51 B\n3 -90 0.26 C\n4 90 0.26 D\n"+
		"5 -162 0.51 E\n6 162 0.51 F\n7 0 0.25 G\n8 180 0.25 H\n")
	for _, flags := range []string{
		"-format edf -backend fastica -seed 3 -components 5 -rate 125 -tones keep -subtract whole -reference average",
		"-format set -names A,B,C,D,E,F,G,H -locs cap.locs -eog A -drop H -bad C " +
			"-interpolate -lowpass 30 -mains 60 -reference G",
		"-format csv -names A,B,C,D,E,F,G,H -ecg A",
	} {
		words := strings.Fields(flags)
		out, err := run(s.dir, "study", append(words, "-o", "out", "raw")...)
		require.NoError(t, err, out)
		s.denoise(append(words[2:], "-o", "a-clean."+words[1], "-save-model", "model", "a.csv")...)
		require.True(t, read("a-clean."+words[1]) == read("out/a-clean."+words[1]), flags)
		require.True(t, read("model") == read("out/a-model.unmix"), flags)
	}

	put("raw/<b>#1.csv", read("a.csv"))
	put("raw/bad.edf", "")
	t.Setenv("SLURM_CPUS_PER_TASK", "1")
	for name, value := range map[string]string{"ID": "2", "MIN": "1", "MAX": "2", "COUNT": "2"} {
		t.Setenv("SLURM_ARRAY_TASK_"+name, value)
	}
	out, err := run(s.dir, "study", "-o", "out", "raw")
	require.NoError(t, err, out)
	require.Regexp(t, `^shard 1/2; cores: 1\n1/1 \w+ a.csv`, out)
	out, err = run(s.dir, "study", "-shard", "0/1", "-cores", "2", "-o", "out", "raw")
	require.Error(t, err)
	require.Regexp(t, `(?s)^shard 0/1; cores: 2\n[^\r]*failed bad.edf: .*empty.*`+
		`of which 1 before this run; 1 failed`, out)
	index := read("out/index.html")
	require.Regexp(t, `(?s)failed</span><td>bad.edf.*href="./%3Cb%3E%231-report.html">&lt;b&gt;#1.csv<`, index)
	require.Contains(t, fails(t, "study", "raw"), "usage")

	out = runOnTerminal(t, s.dir, "study", "-shard", "0/1", "-include", "a.*", "-o", "other", "raw")
	require.Regexp(t, "(?s)\r1/1 opening: a.csv.*\r1/1 fitting: a.csv", out)
}
