version: "2"

linters:
  default: standard
  enable:
    - bodyclose
    - copyloopvar
    - depguard
    - errorlint
    - gocritic
    - gocyclo
    - gosec
    - misspell
    - modernize
    - nolintlint
    - revive
    - rowserrcheck
    - unconvert
    - unparam
    - usestdlibvars
  settings:
    errcheck:
      exclude-functions:
        - github.com/sessiond/sessiond/internal/testkit.Refused # an assertion that also returns what it checked
    gocyclo:
      min-complexity: 20
    gosec:
      excludes:
        - G115 # integer conversions of values that have been bounded
        - G304 # opening the files that the operator names
        - G705 # takes every JSON reply for HTML
    nolintlint:
      require-explanation: true
      require-specific: true
    depguard:
      # A request flows one way: rest, graph, internal, db, models.
      rules:
        only-db-runs-sql:
          files: ["!**/db/*.go", "!$test", "!**/internal/testkit/**"]
          deny:
            - { pkg: gorm.io, desc: only db runs SQL }
            - { pkg: database/sql, desc: only db runs SQL }
        nothing-imports-rest:
          files: ["**/graph/**", "**/internal/**", "**/db/**", "**/models/**"]
          deny:
            - { pkg: github.com/sessiond/sessiond/rest$, desc: imports point towards the models }
        use-cases-know-no-resolvers:
          files: ["**/internal/**", "**/db/**", "**/models/**"]
          deny:
            - { pkg: github.com/sessiond/sessiond/graph$, desc: imports point towards the models }
        storage-knows-no-use-cases:
          files: ["**/db/**", "**/models/**", "!$test"]
          deny:
            - { pkg: github.com/sessiond/sessiond/internal, desc: imports point towards the models }
  exclusions:
    rules:
      - path: (_test\.go|internal/testkit/)
        linters: [gosec]
        text: G(101|104|107|204|301|302|306|404|70[0-9]) # tests hold sample secrets, and run programs on scratch files
      - path: _test\.go
        linters: [revive]
        text: "unused-parameter: parameter 't'"
      - path: _test\.go
        linters: [errcheck]
        text: (Close|fmt\.Fprint[a-z]*)` is not checked

formatters:
  enable: [gofmt, goimports]
  settings:
    goimports:
      local-prefixes: [github.com/sessiond/sessiond]
