package compat

import (
	"go/types"
	"os"
	"os/exec"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"golang.org/x/exp/apidiff"
	"golang.org/x/tools/go/packages"

	"github.com/tributary/tributary/internal/tests/testenv"
)

// public lists the packages that the release let programs import.
var public = []string{
	"./agg", "./apps/paramserver", "./apps/wordcount", "./cluster", "./collective",
	"./corpus", "./mapreduce", "./placement", "./runtime", "./topology",
}

func (v version) module(t *testing.T) *apidiff.Module {
	loaded, err := packages.Load(&packages.Config{Context: t.Context(), Dir: v.source, Mode: packages.NeedName | packages.NeedTypes}, public...)
	if err != nil || packages.PrintErrors(loaded) > 0 {
		t.Fatalf("cannot load the packages in %s: %v", v.source, err)
	}
	m := &apidiff.Module{Path: "github.com/tributary/tributary"}
	for _, p := range loaded {
		m.Packages = append(m.Packages, p.Types)
	}
	return m
}

func goAPI(t *testing.T, release, today version) {
	before, after := release.module(t), today.module(t)
	for _, change := range apidiff.ModuleChanges(before, after).Changes {
		if !change.Compatible {
			t.Error(change.Message)
		}
	}
	now := jsonNames(after)
	for field, name := range jsonNames(before) {
		if now[field] != name {
			t.Errorf("%s was %q in JSON, and is now %q", field, name, now[field])
		}
	}
}

// jsonNames reads the tags of struct fields, which apidiff ignores.
func jsonNames(m *apidiff.Module) map[string]string {
	names := map[string]string{}
	for _, p := range m.Packages {
		for _, name := range p.Scope().Names() {
			object := p.Scope().Lookup(name)
			s, ok := object.Type().Underlying().(*types.Struct)
			for i := 0; ok && object.Exported() && i < s.NumFields(); i++ {
				if tag, _, _ := strings.Cut(reflect.StructTag(s.Tag(i)).Get("json"), ","); tag != "" {
					names[p.Name()+"."+name+"."+s.Field(i).Name()] = tag
				}
			}
		}
	}
	return names
}

// pythonClient runs the release's own tests of arrays against today's worker,
// with the release's package and then with today's.
func pythonClient(t *testing.T, release, today version) {
	interpreter := ""
	for _, program := range []string{"python3", "/usr/bin/python3"} { // Debian's packages are for the latter
		if exec.Command(program, "-c", "import numpy, pytest").Run() == nil {
			interpreter = program
		}
	}
	testenv.Need(t, interpreter != "", "Python with numpy and pytest")
	t.Setenv("PATH", filepath.Dir(today.program)+string(os.PathListSeparator)+os.Getenv("PATH"))
	t.Setenv("PYTHONDONTWRITEBYTECODE", "1")
	for _, client := range []version{release, today} {
		run(t, filepath.Join(release.source, "python"), interpreter, "-m", "pytest", "--quiet", "tests/test_arrays.py",
			"-o", "pythonpath="+filepath.Join(client.source, "python", "src"),
			"-k", "not test_a_bad_argument") // it wants types and operations refused that now work
	}
}
