package study

import (
	"os"
	"path/filepath"
)

// resolve returns name as an absolute path without symbolic links. The last elements of
// the path need not exist.
func resolve(name string) string {
	if abs, err := filepath.Abs(name); err == nil {
		name = abs
	}
	if target, err := filepath.EvalSymlinks(name); err == nil {
		return target
	}
	parent := filepath.Dir(name)
	if parent == name {
		return name
	}
	return filepath.Join(resolve(parent), filepath.Base(name))
}

// contains reports whether name is the folder itself or lies below it.
func contains(folder, name string) bool {
	relative, err := filepath.Rel(folder, name)
	return err == nil && filepath.IsLocal(relative)
}

func exists(name string) bool {
	_, err := os.Stat(name)
	return err == nil
}
