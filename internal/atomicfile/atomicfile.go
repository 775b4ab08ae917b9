// Package atomicfile writes a file completely or not at all.
package atomicfile

import (
	"errors"
	"fmt"
	"io/fs"
	"math/rand/v2"
	"os"
	"path/filepath"
	"runtime"
	"syscall"
)

// Write creates or replaces the file at path. It calls write to fill a temporary file in
// the same folder, and then renames that to path. After an error or a crash, path is
// either unchanged or complete.
//
// A file that is replaced keeps its permissions, and a write-protected one is refused. A
// symbolic link is followed, even if its target does not exist yet.
func Write(path string, write func(f *os.File) error) error {
	path, old, err := followLinks(path)
	if err != nil {
		return err
	}
	if old != nil {
		if err := checkReplaceable(path, old); err != nil {
			return err
		}
	}
	dir, _ := filepath.Split(path)
	// os.CreateTemp would ignore the umask and make the file private to its owner.
	temp := fmt.Sprintf("%s.unmix-%016x.tmp", dir, rand.Uint64())
	f, err := os.OpenFile(temp, os.O_RDWR|os.O_CREATE|os.O_EXCL, 0o666)
	if err != nil {
		return &fs.PathError{Op: "write", Path: path, Err: errors.Unwrap(err)}
	}
	renamed := false
	defer func() {
		if !renamed {
			_ = f.Close()
			_ = os.Remove(temp)
		}
	}()
	if old != nil {
		if err := f.Chmod(old.Mode().Perm()); err != nil {
			return err
		}
	}
	if err := write(f); err != nil {
		return err
	}
	if err := errors.Join(f.Sync(), f.Close()); err != nil {
		return err
	}
	if err := os.Rename(temp, path); err != nil {
		return err
	}
	renamed = true
	return syncFolder(dir + ".")
}

// followLinks follows symbolic links from path. It returns the final path, and the file
// there or nil. It does not clean paths, because ".." after a linked folder leads to the
// parent of the link's target.
func followLinks(path string) (string, fs.FileInfo, error) {
	const maxLinks = 255
	for range maxLinks {
		info, err := os.Lstat(path)
		if err != nil {
			// Usually the file does not exist. Creating it will report any other problem.
			return path, nil, nil
		}
		if info.Mode()&fs.ModeSymlink == 0 {
			return path, info, nil
		}
		target, err := os.Readlink(path)
		if err != nil {
			return "", nil, err
		}
		if !filepath.IsAbs(target) {
			dir, _ := filepath.Split(path)
			target = dir + target
		}
		path = target
	}
	return "", nil, fmt.Errorf("write %s: the symbolic links form a loop", filepath.Clean(path))
}

// checkReplaceable returns an error unless old, the file at path, is a regular file that
// may be written. A rename would not check that. A file without any write permission is
// refused even for the superuser.
func checkReplaceable(path string, old fs.FileInfo) error {
	if !old.Mode().IsRegular() {
		return fmt.Errorf("write %s: not a regular file", path)
	}
	anyoneMayWrite := old.Mode()&0o222 != 0
	if anyoneMayWrite {
		f, err := os.OpenFile(path, os.O_WRONLY, 0)
		if err == nil {
			return f.Close()
		}
		if !errors.Is(err, fs.ErrPermission) {
			return nil
		}
	}
	return fmt.Errorf("write %s: %w: the file is write-protected; choose another name, or make it writable",
		path, fs.ErrPermission)
}

// syncFolder makes a rename in dir survive a loss of power. Windows, some network
// file systems and folders that may not be listed offer no way to do so.
func syncFolder(dir string) error {
	d, err := os.Open(dir)
	if err == nil {
		err = errors.Join(d.Sync(), d.Close())
	}
	unsupported := runtime.GOOS == "windows" || errors.Is(err, syscall.EINVAL) || errors.Is(err, errors.ErrUnsupported)
	if unsupported || errors.Is(err, fs.ErrPermission) {
		return nil
	}
	return err
}

// WriteBytes is Write for contents that are already in memory.
func WriteBytes(path string, data []byte) error {
	return Write(path, func(f *os.File) error {
		_, err := f.Write(data)
		return err
	})
}
