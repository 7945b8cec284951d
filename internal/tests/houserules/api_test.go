package houserules

import (
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"github.com/tributary/tributary/internal/tests/testenv"
	"github.com/tributary/tributary/runtime"
)

func TestEveryFieldOfTheAPIIsDocumented(t *testing.T) {
	manual, err := os.ReadFile(filepath.Join(testenv.Module(t), "docs", "api.md"))
	if err != nil {
		t.Fatal(err)
	}
	var check func(reflect.Type)
	check = func(typ reflect.Type) {
		switch typ.Kind() {
		case reflect.Slice:
			check(typ.Elem())
		case reflect.Struct:
			for field := range typ.Fields() {
				name, _, _ := strings.Cut(field.Tag.Get("json"), ",")
				if name != "" && name != "-" && !strings.Contains(string(manual), "`"+name+"`") {
					t.Errorf("docs/api.md does not describe the field %q of %v", name, typ)
				}
				check(field.Type)
			}
		}
	}
	check(reflect.TypeFor[runtime.Status]())
	check(reflect.TypeFor[runtime.Spec]())
}
