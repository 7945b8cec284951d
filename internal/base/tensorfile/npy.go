package tensorfile

import (
	"encoding/binary"
	"errors"
	"fmt"
	"strconv"
	"strings"
)

const npyMagic = "\x93NUMPY"

var errNPYHeader = errors.New("the .npy header is damaged")

func (f *File) openNPY(start []byte, size int64) error {
	if len(start) < 12 {
		return errTruncated
	}
	offset, length := int64(12), uint64(binary.LittleEndian.Uint32(start[8:]))
	switch version := start[6]; version {
	case 1:
		offset, length = 10, length&0xffff
	case 2, 3:
	default:
		return fmt.Errorf("version %d of the .npy format is unknown", version)
	}
	header, err := f.readHeader(offset, length, size)
	if err != nil {
		return err
	}
	s, err := parseNPYHeader(string(header))
	if err != nil {
		return err
	}
	f.Format, s.offset = NPY, offset+int64(length)
	return f.add(s, size)
}

// parseNPYHeader reads a Python dictionary with three known keys, in any order.
func parseNPYHeader(header string) (storage, error) {
	header = strings.ReplaceAll(strings.Join(strings.Fields(header), ""), `"`, "'")
	between := func(key, end string) (string, bool) {
		_, rest, _ := strings.Cut(header, key)
		value, _, ok := strings.Cut(rest, end)
		return value, ok
	}

	var s storage
	descr, hasType := between("'descr':'", "'")
	if strings.Contains(header, "'descr':[") {
		descr, hasType = "V", true
	}
	shape, hasShape := between("'shape':(", ")")
	s.fortran = strings.Contains(header, "'fortran_order':True")
	if !hasType || !hasShape || !s.fortran && !strings.Contains(header, "'fortran_order':False") {
		return s, errNPYHeader
	}
	s.Type, s.bigEndian = npyType(descr), strings.HasPrefix(descr, ">")
	for field := range strings.FieldsFuncSeq(shape, func(r rune) bool { return r == ',' }) {
		d, err := strconv.Atoi(strings.TrimSuffix(field, "L")) // Python 2 marked long integers
		if err != nil {
			return s, errNPYHeader
		}
		s.Shape = append(s.Shape, d)
	}
	return s, nil
}

var npyKinds = map[byte]string{
	'f': "float", 'i': "int", 'u': "uint", 'c': "complex",
	'b': "bool", 'O': "object", 'S': "bytes", 'U': "str", 'V': "structured", 'M': "datetime64", 'm': "timedelta64",
}

// npyType names a type such as "<f4".
func npyType(descr string) Type {
	code := strings.TrimLeft(descr, "<>|=")
	if code == "" || npyKinds[code[0]] == "" {
		return Type(fmt.Sprintf("%.20q", descr))
	}
	name := npyKinds[code[0]]
	if size, err := strconv.ParseUint(code[1:], 10, 8); err == nil && strings.ContainsAny(code[:1], "fiuc") {
		name += strconv.FormatUint(size*8, 10)
	}
	return Type(name)
}

func encodeNPY(h Header) ([]byte, error) {
	if len(h.Tensors) != 1 {
		return nil, fmt.Errorf("a .npy file holds one tensor, not %d", len(h.Tensors))
	}
	t := h.Tensors[0]
	if types[t.Type].npy == "" {
		return nil, fmt.Errorf("cannot write %s to a .npy file", t.Type)
	}
	dict := fmt.Sprintf("{'descr': '%s', 'fortran_order': False, 'shape': %v, }", types[t.Type].npy, t.Shape)
	dict += strings.Repeat(" ", 63-(10+len(dict))%64) + "\n" // the data starts at a multiple of 64
	return append(binary.LittleEndian.AppendUint16([]byte(npyMagic+"\x01\x00"), uint16(len(dict))), dict...), nil
}
