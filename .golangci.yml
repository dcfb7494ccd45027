version: "2"

linters:
  default: standard
  enable:
    - bodyclose
    - depguard
    - errorlint
    - gocritic
    - misspell
    - modernize
    - nilerr
    - nolintlint
    - revive
    - rowserrcheck
    - sloglint
    - unconvert
    - unparam
    - usestdlibvars
    - usetesting
  settings:
    # Imports follow an event's path: source, ingest, store, deliver. Tests may reach further.
    depguard:
      rules:
        store:
          files: ["**/internal/store/**", "!$test", "!**/queuetest/**"]
          deny:
            - { pkg: github.com/sorohook/sorohook/internal/source, desc: the store imports no stage }
            - { pkg: github.com/sorohook/sorohook/internal/ingest, desc: the store imports no stage }
            - { pkg: github.com/sorohook/sorohook/internal/deliver, desc: the store imports no stage }
            - { pkg: github.com/sorohook/sorohook/internal/api, desc: the store imports no stage }
        storeless:
          files:
            - "**/internal/source/**"
            - "**/internal/soroban/**"
            - "**/internal/metrics/**"
            - "**/internal/pause/**"
            - "**/internal/deliver/endpoint/**"
            - "!$test"
          deny:
            - { pkg: github.com/sorohook/sorohook/internal/store, desc: this package needs no database }
        ingest:
          files: ["**/internal/ingest/**", "!$test"]
          deny:
            - { pkg: github.com/sorohook/sorohook/internal/deliver, desc: the stages meet only in the store }
        deliver:
          files: ["**/internal/deliver/**", "!$test"]
          deny:
            - { pkg: github.com/sorohook/sorohook/internal/ingest, desc: the stages meet only in the store }
    misspell:
      mode: restricted
    nolintlint:
      require-explanation: true
      require-specific: true
  exclusions:
    presets:
      - std-error-handling

formatters:
  enable:
    - gofmt
    - goimports
  settings:
    goimports:
      local-prefixes:
        - github.com/sorohook/sorohook

issues:
  max-issues-per-linter: 0
  max-same-issues: 0
