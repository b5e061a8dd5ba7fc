// Command floor is the least that an HTTP server in Go can do: the yardstick of the benchmark.
package main

import (
	"bytes"
	"log"
	"net/http"
	"os"
)

func main() {
	body := bytes.Repeat([]byte("x"), 600)
	reply := http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Content-Type", "application/json")
		_, _ = w.Write(body)
	})
	log.Fatal(http.ListenAndServe(os.Args[1], reply)) //nolint:gosec // timeouts would raise the floor's cost
}
