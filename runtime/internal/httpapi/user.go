package httpapi

import (
	"cmp"
	"fmt"
	"net/http"
	"os"
	"os/user"
	"strconv"
	"sync"

	"github.com/tributary/tributary/internal/base/printable"
)

// userHeader is where a client says who runs it. Nothing checks that.
const userHeader = "Tributary-User"

var ownUser = sync.OnceValue(func() string {
	name := cmp.Or(os.Getenv("USER"), "uid "+strconv.Itoa(os.Getuid()))
	if u, err := user.Current(); err == nil {
		name = u.Username
	}
	if host, err := os.Hostname(); err == nil {
		name += "@" + host
	}
	return printable.Line(name)
})

// Who returns the user that a request names, if any, and the host that it comes from.
func Who(r *http.Request) (name, host string) {
	login, _, _ := r.BasicAuth()
	return printable.Line(fmt.Sprintf("%.100s", cmp.Or(r.Header.Get(userHeader), login))), hostOf(r.RemoteAddr)
}
