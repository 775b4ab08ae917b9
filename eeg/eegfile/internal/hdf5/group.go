package hdf5

import "bytes"

// A Member is an object in a group.
type Member struct {
	Name string
	At   Address

	soft bool
}

// Members lists what a group holds, in the order of the names.
func (o *Object) Members() (members []Member, err error) {
	const entrySize, softLink = 40, 2
	f, table := o.f, cursor{b: o.symbolTable}
	tree, heap := table.address(), table.address()
	if table.short {
		return nil, malformed("an object that should be a group is none")
	}
	names, err := f.localHeap(heap)
	if err != nil {
		return nil, err
	}
	err = f.walk(tree, groupTree, 8, func(_ []byte, node Address) error {
		head, err := f.read(node, 8)
		if err != nil {
			return err
		}
		c := cursor{b: head}
		mark, _, count := c.take(4), c.take(2), c.uint(2)
		if string(mark) != "SNOD" {
			return malformed("no symbol table node at address %d", node)
		}
		if c.b, err = f.read(node+8, count*entrySize); err != nil {
			return err
		}
		for range count {
			offset, at, cache, _ := c.uint(8), c.address(), c.uint(4), c.take(20)
			name := beforeNUL(names[min(offset, uint64(len(names))):])
			if last := len(members) - 1; len(name) == 0 || last >= 0 && string(name) <= members[last].Name {
				return malformed("the names in a group are missing or out of order")
			}
			if err := f.spend(int64(len(name))); err != nil {
				return err
			}
			if members, err = add(f, members, Member{string(name), at, cache == softLink}); err != nil {
				return err
			}
		}
		return nil
	})
	return members, err
}

// Member reads the header of a member.
func (f *File) Member(m Member) (Object, error) {
	if m.soft {
		return Object{}, unsupported("%.64q is a soft link", m.Name)
	}
	return f.Object(m.At)
}

// localHeap returns the bytes that hold the names of a group's members.
func (f *File) localHeap(at Address) ([]byte, error) {
	head, err := f.read(at, 32)
	if err != nil {
		return nil, err
	}
	if !bytes.HasPrefix(head, []byte("HEAP")) {
		return nil, malformed("no local heap at address %d", at)
	}
	c := cursor{b: head[8:]}
	size, _, data := c.uint(8), c.take(8), c.address()
	return f.read(data, size)
}
