// Package console serves the web console. It is only files: its scripts call the public API with the
// user's token, so it can do nothing that any other client cannot, and needs no token itself.
package console

import (
	"embed"
	"io/fs"
	"net/http"
)

//go:embed static
var embedded embed.FS

// policy allows the console's own files and calls, and no more. Trusted types make it an error to turn
// any text into markup.
const policy = "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; " +
	"base-uri 'none'; form-action 'none'; frame-ancestors 'none'; require-trusted-types-for 'script'"

// Handler serves the console at the root.
func Handler() http.Handler {
	static, _ := fs.Sub(embedded, "static") // the name is valid
	files := http.FileServerFS(static)
	return http.HandlerFunc(func(w http.ResponseWriter, request *http.Request) {
		header := w.Header()
		header.Set("Content-Security-Policy", policy)
		header.Set("X-Content-Type-Options", "nosniff")
		header.Set("Referrer-Policy", "no-referrer")
		header.Set("Cache-Control", "no-cache")
		files.ServeHTTP(w, request)
	})
}
