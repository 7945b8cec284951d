package cli

import (
	"net/http"

	"github.com/tributary/tributary/runtime"
)

// apps are what this program's coordinators can run.
var apps = map[string]runtime.App{}

// tasks are what this program's workers can run.
var tasks = map[string]runtime.Task{}

// site is what this program's coordinators serve beside the API.
var site func(*runtime.Coordinator) http.Handler
