package study

import (
	"context"
	"crypto/sha256"
	"errors"
	"io"
	"os"
	"path/filepath"
)

// hashFiles returns one hash of the base names and the contents of the files. Modification
// times would not do: they can miss a change, and they change when a study is copied.
func hashFiles(ctx context.Context, paths []string) ([]byte, error) {
	combined := sha256.New()
	for _, name := range paths {
		sum, err := hashFile(ctx, name)
		if err != nil {
			return nil, err
		}
		combined.Write([]byte(filepath.Base(name)))
		combined.Write(sum)
	}
	return combined.Sum(nil), nil
}

// hashFile returns the SHA-256 hash of a file's contents.
func hashFile(ctx context.Context, name string) ([]byte, error) {
	const chunkBytes = 64 << 20 // how much is read between two checks of the context
	f, err := os.Open(name)
	if err != nil {
		return nil, err
	}
	defer func() { _ = f.Close() }()
	hash := sha256.New()
	for {
		_, err := io.CopyN(hash, f, chunkBytes)
		if errors.Is(err, io.EOF) {
			return hash.Sum(nil), nil
		}
		if err != nil {
			return nil, err
		}
		if err := ctx.Err(); err != nil {
			return nil, err
		}
	}
}
