package tensorfile

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"os"
	"reflect"
	"strings"
	"testing"

	"github.com/tributary/tributary/internal/tests/testenv"
)

func npy(dict, data string) []byte {
	return append(binary.LittleEndian.AppendUint16([]byte(npyMagic+"\x01\x00"), uint16(len(dict))), dict+data...)
}

func safetensors(header, data string) []byte {
	return append(binary.LittleEndian.AppendUint64(nil, uint64(len(header))), header+data...)
}

// readAll returns a file's header, and the elements of those tensors that can be read.
func readAll(file []byte) (Header, []byte, error) {
	f, err := Open(bytes.NewReader(file), int64(len(file)))
	if err != nil {
		return Header{}, nil, err
	}
	var data []byte
	for _, t := range f.Tensors {
		if t.Type.Size() == 0 {
			continue
		}
		e, err := f.Elements(t.Name)
		if err == nil {
			data, err = e.Append(data, 0, t.Shape.Len())
		}
		if err != nil {
			return Header{}, nil, err
		}
	}
	return f.Header, data, nil
}

func TestNPYLayouts(t *testing.T) {
	for _, file := range [][]byte{
		npy("{'descr': '<f2', 'fortran_order': False, 'shape': (2, 3), }\n", "aAbBcCdDeEfF"),
		npy("{'descr': '>f2', 'fortran_order': False, 'shape': (2L, 3L), }", "AaBbCcDdEeFf"),
		npy(`{"shape":(2,3,),"fortran_order":True,"descr":"<f2"}`, "aAdDbBeEcCfF"),
		[]byte(npyMagic + "\x02\x00\x32\x00\x00\x00{'descr':'>f2','fortran_order':True,'shape':(2,3)}AaDdBbEeCcFf"),
	} {
		h, data, err := readAll(file)
		if err != nil || fmt.Sprint(h.Tensors) != "[{ float16 (2, 3)}]" || string(data) != "aAbBcCdDeEfF" {
			t.Errorf("%q: %v, %q, %v", file, h, data, err)
		}
	}
}

func TestBigEndianComplexKeepsItsPartsInOrder(t *testing.T) {
	if _, data, err := readAll(npy("{'descr': '>c8', 'fortran_order': False, 'shape': (1,)}", "abcdEFGH")); err != nil || string(data) != "dcbaHGFE" {
		t.Errorf("got %q, %v", data, err)
	}
}

func TestRoundTrip(t *testing.T) {
	for _, want := range []Header{
		{NPY, []Tensor{{"", Float64, nil}}, nil},
		{NPY, []Tensor{{"", "bool", Shape{5}}}, nil},
		{Safetensors, []Tensor{{"mask", "bool", Shape{5}}, {"ids", "int32", Shape{2}}}, nil},
		{NPY, []Tensor{{"", Int64, Shape{3}}}, nil},
		{NPY, []Tensor{{"", Float32, Shape{4, 0}}}, nil},
		{Safetensors, []Tensor{{"z", BFloat16, Shape{2, 2}}, {"é\"", Float32, Shape{}}, {"a", Int64, Shape{0}}}, map[string]string{"k": "v"}},
	} {
		file, err := want.Encode()
		if err != nil || len(file)%8 != 0 {
			t.Fatalf("a header of %d bytes: %v", len(file), err)
		}
		start := len(file)
		for i, tensor := range want.Tensors {
			file = append(file, bytes.Repeat([]byte{byte(i + 1)}, tensor.Bytes())...)
		}
		if got, data, err := readAll(file); err != nil || !reflect.DeepEqual(got, want) || !bytes.Equal(data, file[start:]) {
			t.Errorf("got %v, %v; want %v", got, err, want)
		}
	}
}

var damaged = map[string][]byte{
	"is empty":       {},
	"neither":        []byte("1.0, 2.0, 3.0\n"),
	"zip archive":    []byte("PK\x03\x04...."),
	"version 9":      []byte(npyMagic + "\x09\x00...."),
	"the limit is":   []byte(npyMagic + "\x02\x00\xff\xff\xff\xff"),
	".npy header is": npy("{'descr': '<f4', 'shape': (1,)}", "...."),
	"calls for":      npy("{'descr': '<f4', 'fortran_order': True, 'shape': (99999, 99999)}", "...."),
	"impossible":     npy("{'descr': '<f4', 'fortran_order': False, 'shape': (4294967296, 4294967296)}", ""),
	"damaged":        safetensors(`{"a":7}`, ""),
	"overlaps":       safetensors(`{"a":{"dtype":"F32","data_offsets":[0,4]},"b":{"dtype":"F32","data_offsets":[0,4]}}`, "...."),
	"cut short":      safetensors(`{"a":{"dtype":"F32","data_offsets":[0,4]}}`, "..."),
	"2 bytes after":  safetensors(`{"a":{"dtype":"F32","data_offsets":[0,4]}}`, "......"),
	"has 8 bytes":    safetensors(`{"a":{"dtype":"F32","shape":[1],"data_offsets":[0,8]}}`, "........"),
}

func TestDamagedFiles(t *testing.T) {
	for want, file := range damaged {
		if _, _, err := readAll(file); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: %v, want %q", file, err, want)
		}
	}
}

func TestOthersFiles(t *testing.T) {
	read := func(name, want string) []byte {
		file, err := os.ReadFile(testenv.Shared(t, "data/tensors/"+name))
		if err != nil {
			t.Fatal(err)
		}
		h, data, err := readAll(file)
		if err != nil || !strings.Contains(fmt.Sprint(h), want) {
			t.Errorf("%s: %v, %v; want %s", name, h, err, want)
		}
		return data
	}
	read("data_float32_scalar_corder.npy", "float32 ()")
	read("data_int64_2x3_corder.npy", "int64 (2, 3)")
	read("example_c64_little_endian_standard.npy", "complex128 (2, 3, 4)")
	read("model.safetensors", "{weight1 float64 (8, 8)} {weight2 float64 (16, 16)}")
	read("model.with_metadata.safetensors", "map[test:metadata version:2.2]")
	if !bytes.Equal(read("example_f64_big_endian_fortran.npy", "(2, 3, 4)"), read("example_f64_little_endian_standard.npy", "(2, 3, 4)")) {
		t.Error("one array reads differently in its two layouts")
	}
}

func FuzzOpen(f *testing.F) {
	for _, file := range damaged {
		f.Add(file)
	}
	f.Add(npy("{'descr':'>f2','fortran_order':True,'shape':(2,1,2)}", "12345678"))
	f.Add(safetensors(`{"__metadata__":{"a":"b"},"a":{"dtype":"F32","shape":[1],"data_offsets":[0,4]}}`, "...."))
	f.Fuzz(func(t *testing.T, file []byte) {
		h, data, err := readAll(file)
		if err != nil {
			return
		}
		header, err := h.Encode()
		if err != nil {
			return // a type that cannot be written
		}
		if _, again, err := readAll(append(header, data...)); err != nil || !bytes.Equal(again, data) {
			t.Fatalf("%v does not survive being written: %v", h, err)
		}
	})
}
