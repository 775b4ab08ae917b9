version: "2"
linters:
  default: standard
  enable: [errorlint, gocognit, gocyclo, lll, misspell, revive, unconvert]
  settings:
    gocognit:
      min-complexity: 30
    gocyclo:
      min-complexity: 15
    lll:
      line-length: 120
      tab-width: 4
issues:
  max-issues-per-linter: 0
  max-same-issues: 0
  uniq-by-line: false
formatters:
  enable: [gofmt]
