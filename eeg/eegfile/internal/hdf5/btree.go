package hdf5

// The types of B-tree.
const (
	groupTree = 0
	chunkTree = 1
)

// walk visits in order what the leaves of a version 1 B-tree point to, each
// with the key before it.
func (f *File) walk(root Address, kind, keySize uint64, visit func(key []byte, child Address) error) error {
	const anyLevel = -1
	var descend func(at Address, want int) error
	descend = func(at Address, want int) error {
		const headSize = 24
		head, err := f.read(at, headSize)
		if err != nil {
			return err
		}
		c := cursor{b: head}
		mark, its, level, entries := c.take(4), c.uint(1), int(c.uint(1)), c.uint(2)
		// As levels must fall, no node can be its own descendant.
		if string(mark) != "TREE" || its != kind || want != anyLevel && level != want {
			return malformed("no fitting B-tree node at address %d", at)
		}
		if c.b, err = f.read(at+headSize, entries*(keySize+8)); err != nil {
			return err
		}
		for range entries {
			if key, child := c.take(keySize), c.address(); level > 0 {
				err = descend(child, level-1)
			} else {
				err = visit(key, child)
			}
			if err != nil {
				return err
			}
		}
		return nil
	}
	return descend(root, anyLevel)
}
