package web

import (
	"crypto/sha256"
	"encoding/base64"
	"encoding/json"
	"fmt"
	"io"
	"io/fs"
	"path"
	"strings"

	"github.com/tributary/tributary/runtime"
)

// WriteReport writes a finished job as one HTML page that needs no other file and no network.
func WriteReport(w io.Writer, report *runtime.Report) error {
	var style strings.Builder
	for _, name := range styleSheets {
		style.WriteString(asset(name))
	}
	modules, err := importMap()
	if err != nil {
		return err
	}
	status := runtime.Status{Jobs: []runtime.JobStatus{{Report: *report, State: runtime.Done}}}
	const start = `import "tributary/report.js";`
	policy := fmt.Sprintf("%s; script-src data: %s %s; style-src %s; img-src data:", lockedDown, digest(modules), digest(start), digest(style.String()))
	return writePage(w, []string{
		`<meta http-equiv="Content-Security-Policy" content="` + policy + `">`,
		`<link rel="icon" href="` + dataURL("image/svg+xml", asset("icon.svg")) + `">`,
		`<style>` + style.String() + `</style>`,
		`<script type="importmap">` + modules + `</script>`,
		`<script type="module">` + start + `</script>`,
	}, map[string]any{"report": report, "view": viewOf(&status, query{job: report.ID, all: []string{"links"}})})
}

// importMap holds every module as a data URL, which does the work of a bundler.
// Such a URL has no folder, so "./tree.js" becomes the name "tributary/tree.js".
func importMap() (string, error) {
	files, err := fs.Glob(assets, "assets/*.js")
	if err != nil {
		return "", err
	}
	imports := map[string]string{}
	for _, file := range files {
		name := path.Base(file)
		source := strings.ReplaceAll(asset(name), ` from "./`, ` from "tributary/`)
		imports["tributary/"+name] = dataURL("text/javascript;charset=utf-8", source)
	}
	encoded, err := json.Marshal(map[string]any{"imports": imports})
	return string(encoded), err
}

func asset(name string) string {
	content, err := assets.ReadFile("assets/" + name)
	if err != nil {
		panic(err) // the names are constants, and the files are in the binary
	}
	// Browsers drop carriage returns before they take a digest, and git may have added some.
	return strings.ReplaceAll(string(content), "\r", "")
}

func dataURL(mediaType, content string) string {
	return "data:" + mediaType + ";base64," + base64.StdEncoding.EncodeToString([]byte(content))
}

// digest returns the source expression that lets a policy allow one inline element.
func digest(content string) string {
	sum := sha256.Sum256([]byte(content))
	return "'sha256-" + base64.StdEncoding.EncodeToString(sum[:]) + "'"
}
