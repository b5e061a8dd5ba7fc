# Paths are relative to the repository's root, where go generate runs.
version: v2
inputs:
  - directory: proto
plugins:
  - local: [go, tool, -modfile=tools/go.mod, protoc-gen-go]
    out: .
    opt: module=github.com/sessiond/sessiond
