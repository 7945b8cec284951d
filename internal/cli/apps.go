package cli

import (
	"net/http"

	"github.com/tributary/tributary/apps/paramserver"
	"github.com/tributary/tributary/apps/wordcount"
	"github.com/tributary/tributary/internal/display/web"
	"github.com/tributary/tributary/internal/jobs/tensorsum"
	"github.com/tributary/tributary/internal/jobs/train"
	"github.com/tributary/tributary/internal/jobs/vectorbench"
	"github.com/tributary/tributary/internal/paper/experiment"
	"github.com/tributary/tributary/mapreduce"
	"github.com/tributary/tributary/runtime"
)

// apps are what this program's coordinators can run.
var apps = map[string]runtime.App{
	mapreduce.AppName:   mapreduce.App,
	paramserver.AppName: paramserver.App,
	tensorsum.Name:      tensorsum.App,
	vectorbench.Name:    vectorbench.App,
}

// tasks are what this program's workers can run.
var tasks = map[string]runtime.Task{
	experiment.Name:    experiment.Gradients,
	tensorsum.Name:     tensorsum.Task,
	train.Name:         train.Task,
	vectorbench.Name:   vectorbench.Task,
	wordcount.Job.Name: wordcount.Job.Task,
}

// site is what this program's coordinators serve beside the API.
func site(c *runtime.Coordinator) http.Handler { return web.Site(c.Status) }
