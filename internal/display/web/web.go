// Package web holds the coordinator's page, and writes a finished job as a page of its own.
//
// Both are drawn in the browser by the modules in assets, which are served as they are written.
package web

import (
	"embed"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"strconv"
	"strings"

	"github.com/klauspost/compress/gzhttp"

	"github.com/tributary/tributary/internal/display/metrics"
	"github.com/tributary/tributary/placement"
	"github.com/tributary/tributary/runtime"
)

//go:embed assets
var assets embed.FS

//go:embed assets/index.html
var skeleton string

var styleSheets = []string{"theme.css", "page.css", "drawing.css"}

// lockedDown forbids a page everything, and any way to turn a string into markup.
// Each page adds what it needs.
const lockedDown = "default-src 'none'; base-uri 'none'; form-action 'none'; require-trusted-types-for 'script'"

const livePolicy = lockedDown + "; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; frame-ancestors 'none'"

// Site serves the page, the view that it polls, and /metrics. The page expects the coordinator's API beside it.
func Site(status func() runtime.Status) http.Handler {
	mux := http.NewServeMux()
	mux.HandleFunc("GET /{$}", servePage)
	mux.HandleFunc("GET /assets/{file}", func(w http.ResponseWriter, r *http.Request) {
		http.ServeFileFS(w, r, assets, "assets/"+r.PathValue("file"))
	})
	mux.Handle("GET /view", gzhttp.GzipHandler(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		now, form := status(), r.URL.Query()
		job, _ := strconv.Atoi(form.Get("job")) // no job has the ID 0
		w.Header().Set("Content-Type", "application/json")
		w.Header().Set("Cache-Control", "no-store")
		_ = json.NewEncoder(w).Encode(viewOf(&now, query{job, form.Get("link"), form["all"]})) // fails only if the browser has left
	})))
	mux.Handle("GET /metrics", metrics.Handler(status))
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Content-Security-Policy", livePolicy)
		w.Header().Set("X-Content-Type-Options", "nosniff")
		w.Header().Set("Cache-Control", "no-cache") // a new binary brings new assets
		mux.ServeHTTP(w, r)
	})
}

func servePage(w http.ResponseWriter, _ *http.Request) {
	resources := []string{`<link rel="icon" href="assets/icon.svg">`, `<script type="module" src="assets/live.js"></script>`}
	for _, name := range styleSheets {
		resources = append(resources, `<link rel="stylesheet" href="assets/`+name+`">`)
	}
	w.Header().Set("Content-Type", "text/html; charset=utf-8")
	_ = writePage(w, resources, map[string]any{"strategies": placement.Strategies()}) // fails only if the browser has left
}

// writePage writes the skeleton with these elements in its head, and with data for its script.
func writePage(w io.Writer, resources []string, data any) error {
	encoded, err := json.Marshal(data) // escapes "<", so no name can end the element
	if err != nil {
		return err
	}
	head := fmt.Sprintf("%s\n<script id=\"data\" type=\"application/json\">%s</script>", strings.Join(resources, "\n"), encoded)
	_, err = io.WriteString(w, strings.Replace(skeleton, "<!-- resources -->", head, 1))
	return err
}
