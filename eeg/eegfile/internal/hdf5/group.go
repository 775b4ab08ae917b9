package hdf5

// A Member is an object in a group.
type Member struct {
	Name string // not empty
	At   Address

	softLink bool
}

// Members lists what the group o holds, in the order of the names.
func (o *Object) Members() ([]Member, error) {
	table := cursor{b: o.symbolTable}
	tree := btree{root: table.address(), kind: groupTree, keySize: lengthSize}
	heap := table.address()
	if table.short {
		return nil, malformed("an object that should be a group is none")
	}
	names, err := o.f.localHeap(heap)
	if err != nil {
		return nil, err
	}
	var members []Member
	err = o.f.walk(tree, func(_ []byte, node Address) error {
		var err error
		members, err = o.f.appendMembers(members, node, names)
		return err
	})
	return members, err
}

// appendMembers appends the members that the symbol table node at an address lists. names
// is the group's local heap.
func (f *File) appendMembers(members []Member, node Address, names []byte) ([]Member, error) {
	const (
		headSize      = 8
		entrySize     = 40
		softLinkCache = 2 // the type of cache that marks an entry as a soft link
	)
	head, err := f.read(node, headSize)
	if err != nil {
		return nil, err
	}
	c := cursor{b: head}
	if string(c.take(4)) != "SNOD" {
		return nil, malformed("no symbol table node at address %d", node)
	}
	c.skip(2) // the version
	count := c.uint(2)

	entries, err := f.read(node+headSize, count*entrySize)
	if err != nil {
		return nil, err
	}
	c = cursor{b: entries}
	for range count {
		nameOffset := c.uint(lengthSize)
		at := c.address()
		cacheType := c.uint(4)
		c.skip(20) // the cache

		name := beforeNUL(names[min(nameOffset, uint64(len(names))):])
		outOfOrder := len(members) > 0 && string(name) <= members[len(members)-1].Name
		if len(name) == 0 || outOfOrder {
			return nil, malformed("the names in a group are missing or out of order")
		}
		if err := f.spend(int64(len(name))); err != nil {
			return nil, err
		}
		member := Member{Name: string(name), At: at, softLink: cacheType == softLinkCache}
		members, err = appendCharged(f, members, member)
		if err != nil {
			return nil, err
		}
	}
	return members, nil
}

// Member reads the header of a member.
func (f *File) Member(m Member) (Object, error) {
	if m.softLink {
		return Object{}, unsupported("%.64q is a soft link", m.Name)
	}
	return f.Object(m.At)
}

// localHeap returns the bytes that hold the names of a group's members.
func (f *File) localHeap(at Address) ([]byte, error) {
	const headSize = 32
	head, err := f.read(at, headSize)
	if err != nil {
		return nil, err
	}
	c := cursor{b: head}
	if string(c.take(4)) != "HEAP" {
		return nil, malformed("no local heap at address %d", at)
	}
	c.skip(4) // the version
	size := c.uint(lengthSize)
	c.skip(lengthSize) // the offset of the free list
	data := c.address()
	return f.read(data, size)
}
