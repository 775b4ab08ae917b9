package study

import (
	"cmp"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"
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

// exists reports whether name is in use, if only by a link that leads nowhere.
func exists(name string) bool {
	_, err := os.Lstat(name)
	return err == nil
}

// comparePaths orders slash-separated paths as a study finds them: the files of a folder by
// name, and then its subfolders.
func comparePaths(a, b string) int {
	folderA, nameA := path.Split(a)
	folderB, nameB := path.Split(b)
	byFolder := slices.Compare(strings.Split(folderA, "/"), strings.Split(folderB, "/"))
	return cmp.Or(byFolder, strings.Compare(nameA, nameB))
}
