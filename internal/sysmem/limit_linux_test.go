package sysmem

import (
	"math"
	"testing"
	"testing/fstest"

	"github.com/stretchr/testify/assert"
)

func TestGroupLimit(t *testing.T) {
	root := fstest.MapFS{
		"sys/fs/cgroup/job/step/memory.max":              {Data: []byte("max\n")},
		"sys/fs/cgroup/job/memory.max":                   {Data: []byte("4000\n")},
		"sys/fs/cgroup/memory/old/memory.limit_in_bytes": {Data: []byte("3000\n")},
	}
	for groups, want := range map[string]float64{
		"0::/job/step\n":              4000,
		"5:cpu:/job\n4:memory:/old\n": 3000,
		"0::/\n":                      math.Inf(1),
	} {
		root["proc/self/cgroup"] = &fstest.MapFile{Data: []byte(groups)}
		assert.Equal(t, want, groupLimit(root), groups)
	}
	assert.Less(t, Limit(), float64(1<<47))
}
