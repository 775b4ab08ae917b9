package matfile

// Fields selects the variables of a file, or the fields of a structure, by name. Each name
// maps to the selection within its value. The selection for a cell array applies to each
// of its cells. A nil Fields selects everything, and an empty one selects no field.
type Fields map[string]Fields

// AnyOther is the key of a [Fields] that stands for all names that it does not list.
const AnyOther = "*"

// presenceKey marks the result of [Presence]. No field has this name, as a NUL ends a name.
const presenceKey = "\x00"

// Presence returns the selection that only finds out whether an array has elements. The
// array is read as the empty matrix or as a scalar of the class [Other], whatever it holds.
func Presence() Fields { return Fields{presenceKey: nil} }

func (f Fields) isPresence() bool {
	_, ok := f[presenceKey]
	return ok
}

// within returns the selection within the named field, and whether f selects that field.
func (f Fields) within(name string) (Fields, bool) {
	if selection, ok := f[name]; ok || f == nil {
		return selection, true
	}
	selection, ok := f[AnyOther]
	return selection, ok && name != "" // MATLAB keeps the data of objects in a variable without a name
}
