package hdf5

// The types of B-tree.
const (
	groupTree = 0
	chunkTree = 1
)

// anyLevel is the level to expect of the root of a B-tree. Its leaves have the level 0.
const anyLevel = -1

// A btree is a version 1 B-tree.
type btree struct {
	root    Address
	kind    uint64 // groupTree or chunkTree
	keySize uint64 // in bytes
}

// A visitor is called with an address that a leaf of a B-tree holds, and the key before it.
type visitor func(key []byte, at Address) error

// walk calls visit for each entry in the leaves of tree, in order, until it returns an
// error.
func (f *File) walk(tree btree, visit visitor) error {
	return f.walkNode(tree, tree.root, anyLevel, visit)
}

// walkNode is walk for the node at an address, which must have the level wantLevel. As
// levels must fall, no node can be its own descendant.
func (f *File) walkNode(tree btree, at Address, wantLevel int, visit visitor) error {
	const headSize = 24
	head, err := f.read(at, headSize)
	if err != nil {
		return err
	}
	c := cursor{b: head}
	isNode := string(c.take(4)) == "TREE"
	kind := c.uint(1)
	level := int(c.uint(1))
	count := c.uint(2)
	rightLevel := wantLevel == anyLevel || level == wantLevel
	if !isNode || kind != tree.kind || !rightLevel {
		return malformed("no fitting B-tree node at address %d", at)
	}

	entries, err := f.read(at+headSize, count*(tree.keySize+addressSize))
	if err != nil {
		return err
	}
	c = cursor{b: entries}
	for range count {
		key := c.take(tree.keySize)
		child := c.address()
		if level > 0 {
			err = f.walkNode(tree, child, level-1, visit)
		} else {
			err = visit(key, child)
		}
		if err != nil {
			return err
		}
	}
	return nil
}
