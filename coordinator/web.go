package coordinator

import (
	"net/http"

	"pitcrew/coordinator/internal/console"
	"pitcrew/coordinator/internal/outputs"
)

// Pages serves what needs no token: the console's own files, and downloads, whose links are signed.
func (c *Coordinator) Pages() http.Handler {
	mux := http.NewServeMux()
	mux.Handle("GET /", console.Handler())
	mux.Handle("GET "+outputs.Path, c)
	return mux
}
