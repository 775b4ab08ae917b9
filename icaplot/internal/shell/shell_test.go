package shell_test

import (
	"os/exec"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/unmix/unmix/icaplot/internal/shell"
)

func TestShellsReadBackEveryByte(t *testing.T) {
	words := []string{
		"", "plain", "'", "''a'", "a\n\n", "\r\n", "$(echo x)`echo y`$HOME", "{a,b}", "~",
		"é\u202e\u00a0\ufe0f\U000E0001", "\xe2\x80",
	}
	for b := 1; b < 256; b++ {
		s := string([]byte{byte(b)})
		words = append(words, s, "a"+s+s+"'"+s+"1")
	}
	line := shell.For("linux").Command(append([]string{"printf", `%s\000`}, words...))
	require.Regexp(t, `^[ -~é\n]*$`, line)
	for _, name := range []string{"sh", "dash", "bash", "zsh"} {
		t.Run(name, func(t *testing.T) {
			if _, err := exec.LookPath(name); err != nil {
				t.Skip(name, "is not installed")
			}
			out, err := exec.CommandContext(t.Context(), name, "-c", line).Output()
			require.NoError(t, err)
			require.Equal(t, append(words, ""), strings.Split(string(out), "\x00"))
		})
	}
}

func TestNamesOfPrograms(t *testing.T) {
	for _, test := range [][3]string{
		{"./denoise", "./denoise", "& './denoise'"},
		{"denoise", "denoise", "denoise"},
		{"if", "'if'", "& 'if'"},
		{"a=b", "'a=b'", "& 'a=b'"},
	} {
		require.Equal(t, test[1], shell.For("darwin").Command(test[:1]))
		require.Equal(t, test[2], shell.For("windows").Command(test[:1]))
	}
}

func TestPowerShell(t *testing.T) {
	for word, want := range map[string]string{
		`C:\data\x.edf`: `C:\data\x.edf`,
		"-remove":       "-remove",
		"-a.b":          "'-a.b'",
		"007":           "'007'",
		"a,b":           "'a,b'",
		"":              "''",
		"it's ‘$x’":     "'it''s ‘‘$x’’'",
		"$a`\"”'\n":     "\"`$a```\"`”'$([char]0xA)\"",
		"\U000E0001":    `"$([char]0xDB40)$([char]0xDC01)"`,
		"\xed\xa0\x81":  `"$([char]0xD801)"`,
	} {
		require.Equal(t, " "+want, shell.For("windows").Arguments([]string{word}))
	}
}
