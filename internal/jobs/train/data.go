package train

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"github.com/tributary/tributary/internal/jobs/train/idx"
	"github.com/tributary/tributary/internal/jobs/train/mlp"
)

const side = 28

// examples is one worker's share of a set.
type examples struct {
	total          int // over all workers
	images, labels []byte
}

func (e examples) len() int           { return len(e.labels) }
func (e examples) image(i int) []byte { return e.images[i*mlp.Inputs:][:mlp.Inputs] }

// A share is every stride-th example of the sets in a folder.
type share struct {
	dir           string
	open          func(string) (*os.File, error)
	first, stride int
}

func load(dir string, open func(string) (*os.File, error), rank, size int) (train, test examples, err error) {
	if dir == "" {
		return generate(0, 6000, rank, size), generate(6000, 1000, rank, size), nil
	}
	s := share{dir, open, rank, size}
	if train, err = s.set("train"); err == nil {
		test, err = s.set("t10k", "test")
	}
	return train, test, err
}

func (s share) set(prefixes ...string) (examples, error) {
	images, imagePath, err := s.file(prefixes, "images", "idx3")
	if err != nil {
		return examples{}, err
	}
	labels, labelPath, err := s.file(prefixes, "labels", "idx1")
	switch {
	case err != nil:
	case !slices.Equal(images.Shape, []int{side, side}):
		err = fmt.Errorf("%s: the network takes images of %d by %d, and these items have the shape %v", imagePath, side, side, images.Shape)
	case len(labels.Shape) > 0:
		err = fmt.Errorf("%s: a label is one byte, and these items have the shape %v", labelPath, labels.Shape)
	case images.Total != labels.Total:
		err = fmt.Errorf("%s has %d images but %s has %d labels", imagePath, images.Total, labelPath, labels.Total)
	case images.Total == 0:
		err = fmt.Errorf("%s has no images", imagePath)
	case len(labels.Data) > 0 && slices.Max(labels.Data) >= mlp.Classes:
		err = fmt.Errorf("%s has the label %d, and the network knows 0 to %d", labelPath, slices.Max(labels.Data), mlp.Classes-1)
	}
	return examples{images.Total, images.Data, labels.Data}, err
}

// file reads an IDX file under any of the names that it is passed around with.
func (s share) file(prefixes []string, kind, format string) (idx.Share, string, error) {
	var names []string
	for _, prefix := range prefixes {
		for _, joint := range []string{"-", "."} {
			name := prefix + "-" + kind + joint + format + "-ubyte"
			names = append(names, name, name+".gz")
		}
	}
	for _, name := range names {
		path := filepath.Join(s.dir, name)
		switch items, err := s.read(path); {
		case errors.Is(err, fs.ErrNotExist), errors.Is(err, errFolder):
		default:
			return items, path, err
		}
	}
	return idx.Share{}, "", fmt.Errorf("%s has neither %s nor %s: give a folder with the four files of MNIST or Fashion-MNIST", s.dir, names[0], names[1])
}

// Some archives unpack each file into a folder of that file's name, beside a copy under the name with a dot.
var errFolder = errors.New("a folder")

func (s share) read(path string) (idx.Share, error) {
	f, err := s.open(path)
	if err != nil {
		return idx.Share{}, err
	}
	defer f.Close()
	if info, err := f.Stat(); err == nil && info.IsDir() {
		return idx.Share{}, errFolder
	}
	items, err := idx.Read(f, s.first, s.stride)
	if err != nil {
		err = fmt.Errorf("%s: %w", path, err)
	}
	return items, err
}
