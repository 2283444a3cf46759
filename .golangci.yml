version: "2"

run:
  tests: true

linters:
  default: standard
  enable:
    - bodyclose
    - copyloopvar
    - depguard
    - errorlint
    - exhaustive
    - gocritic
    - intrange
    - makezero
    - misspell
    - nilerr
    - nolintlint
    - revive
    - unconvert
    - unparam
    - usetesting
    - wastedassign
  settings:
    exhaustive:
      check: [mapliteral]
    depguard: # imports run one way; see docs/architecture.md
      rules:
        foundations:
          files: ["${base-path}/internal/**"]
          list-mode: lax
          allow:
            - github.com/sbirr/sbirr/internal
          deny: [{ pkg: github.com/sbirr/sbirr, desc: "internal holds foundations, which import only each other" }]
        autodiff-and-datasets:
          files: ["${base-path}/autodiff/**", "${base-path}/datasets/**", "!$test"]
          list-mode: lax
          allow:
            - github.com/sbirr/sbirr/internal
            - github.com/sbirr/sbirr/datasets/internal
          deny: [{ pkg: github.com/sbirr/sbirr, desc: "these import only foundations" }]
        nn-and-train:
          files: ["${base-path}/nn/**", "${base-path}/train/**", "!$test"]
          list-mode: lax
          allow:
            - github.com/sbirr/sbirr/internal
            - github.com/sbirr/sbirr/autodiff
          deny: [{ pkg: github.com/sbirr/sbirr, desc: "these import only autodiff and foundations" }]
        families:
          files: ["${base-path}/families/**", "!$test"]
          list-mode: lax
          allow:
            - github.com/sbirr/sbirr/internal
            - github.com/sbirr/sbirr/autodiff
            - github.com/sbirr/sbirr/datasets
            - github.com/sbirr/sbirr/nn
            - github.com/sbirr/sbirr/train
            - github.com/sbirr/sbirr/families/internal
          deny: [{ pkg: github.com/sbirr/sbirr, desc: "families knows nothing of bridges" }]
        sb:
          files: ["${base-path}/sb/*.go", "!$test"]
          list-mode: lax
          allow:
            - github.com/sbirr/sbirr/internal
            - github.com/sbirr/sbirr/autodiff
            - github.com/sbirr/sbirr/datasets
            - github.com/sbirr/sbirr/nn
            - github.com/sbirr/sbirr/train
            - github.com/sbirr/sbirr/families
            - github.com/sbirr/sbirr/sb/internal
          deny: [{ pkg: github.com/sbirr/sbirr, desc: "sb knows no solver and no analysis by name" }]
        solvers:
          files: ["${base-path}/sb/{coupling,gp,dsb,momentum,flow,markov,metrics,sbtest,internal}/**", "!$test"]
          list-mode: lax
          deny:
            - { pkg: github.com/sbirr/sbirr/sb/solvers, desc: "solvers stand below their list and the analyses" }
            - { pkg: github.com/sbirr/sbirr/sb/dose, desc: "solvers stand below their list and the analyses" }
            - { pkg: github.com/sbirr/sbirr/sb/eval, desc: "solvers stand below their list and the analyses" }
            - { pkg: github.com/sbirr/sbirr/sb/fate, desc: "solvers stand below their list and the analyses" }
            - { pkg: github.com/sbirr/sbirr/sb/whatif, desc: "solvers stand below their list and the analyses" }
            - { pkg: github.com/sbirr/sbirr/sb/explain, desc: "solvers stand below their list and the analyses" }
        library:
          files: ["${base-path}/sb/**", "!$test"]
          list-mode: lax
          deny:
            - { pkg: github.com/sbirr/sbirr/cmd, desc: "the library does not import the application" }
        store:
          files: ["${base-path}/cmd/internal/store/**", "!$test"]
          list-mode: lax
          deny:
            - { pkg: github.com/sbirr/sbirr/cmd/internal/view, desc: "imports run cli, jobs, view, store" }
            - { pkg: github.com/sbirr/sbirr/cmd/internal/jobs, desc: "imports run cli, jobs, view, store" }
            - { pkg: github.com/sbirr/sbirr/cmd/internal/cli, desc: "imports run cli, jobs, view, store" }
        view:
          files: ["${base-path}/cmd/internal/view/**", "!$test"]
          list-mode: lax
          deny:
            - { pkg: github.com/sbirr/sbirr/cmd/internal/jobs, desc: "imports run cli, jobs, view, store" }
            - { pkg: github.com/sbirr/sbirr/cmd/internal/cli, desc: "imports run cli, jobs, view, store" }
        jobs:
          files: ["${base-path}/cmd/internal/jobs/**", "!$test"]
          list-mode: lax
          deny:
            - { pkg: github.com/sbirr/sbirr/cmd/internal/cli, desc: "imports run cli, jobs, view, store" }
        cli:
          files: ["${base-path}/cmd/internal/cli/**", "!$test"]
          list-mode: lax
          deny:
            - { pkg: github.com/sbirr/sbirr/internal/num, desc: "the command line parses and prints, and the library computes" }
        commands:
          files: ["${base-path}/cmd/internal/cli/*/*.go", "!$test"]
          list-mode: lax
          deny:
            - { pkg: github.com/sbirr/sbirr/cmd/internal/cli/fitcmd, desc: "only package cli imports a group of commands" }
            - { pkg: github.com/sbirr/sbirr/cmd/internal/cli/runcmd, desc: "only package cli imports a group of commands" }
            - { pkg: github.com/sbirr/sbirr/cmd/internal/cli/jobcmd, desc: "only package cli imports a group of commands" }
  exclusions:
    rules:
      # Only this map must be complete: it has a flag for every option that a message can mention.
      - { linters: [exhaustive], path-except: flagnames\.go }

formatters:
  enable:
    - gofmt
    - goimports
  settings:
    goimports:
      local-prefixes:
        - github.com/sbirr/sbirr

issues:
  max-issues-per-linter: 0
  max-same-issues: 0
