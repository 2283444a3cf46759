version: "3"

vars:
  # The tools are pinned in module files of their own, so that users of the library do not download them.
  LINT: go tool -modfile={{.ROOT_DIR}}/.ci/tools/lint.mod golangci-lint

tasks:
  default:
    cmds: [go run ./cmd/sbirr demo]
    desc: Simulate a system and fit it

  build:
    desc: Build bin/sbirr
    env: { CGO_ENABLED: "0" }
    cmds:
      - go build -trimpath -o bin/ ./cmd/sbirr

  test:
    desc: Run the tests
    cmds:
      - go test ./...

  race:
    desc: Run the concurrent code under the race detector (needs a C compiler)
    cmds:
      - go test -race ./internal/parallel ./internal/vec ./autodiff ./train ./sb/coupling
      - go test -race -run 'Concurrent|Cancelling' ./sb
      - go test -race -run 'Interrupt|WritesItsSummary' ./internal/cli

  lint:
    desc: Lint and type-check all code (needs flake8, mypy and shellcheck)
    cmds:
      - go vet ./...
      - GOARCH=arm64 go vet ./internal/vec
      - "{{.LINT}} run ./..."
      - cd internal/vec/gen && go vet . && "$({{.LINT_PATH}})" run ./...
      - flake8 internal/bench datasets/testdata
      - mypy --config-file .ci/mypy.ini internal/bench/peers.py datasets/testdata/write.py
      - shellcheck .ci/run
    vars:
      LINT_PATH: go -C {{.ROOT_DIR}} tool -n -modfile=.ci/tools/lint.mod golangci-lint

  bench:
    desc: Time sbirr beside NumPy, POT and PyTorch (name their Python in PYTHON)
    cmds:
      - go test ./internal/bench -run '^$' -bench . -benchtime 1x -timeout 30m

  accuracy:
    desc: Run the paper's protocol for every target (name the folder of its CSV files in SBIRR_DATA)
    cmds:
      - go test ./internal/paper -count 1 -v -timeout 2h -seeds {{.SEEDS | default 10}}

  fuzz:
    desc: Fuzz each parser for a while
    cmds:
      - go test ./datasets -run '^$' -fuzz FuzzReadCSV -fuzztime {{.TIME}}
      - go test ./datasets -run '^$' -fuzz FuzzBinaryFormats -fuzztime {{.TIME}}
      - go test ./internal/timeword -run '^$' -fuzz FuzzRead -fuzztime {{.TIME}}
      - go test ./sb -run '^$' -fuzz FuzzLoad -fuzztime {{.TIME}}
      - go test ./internal/npy -run '^$' -fuzz FuzzRead -fuzztime {{.TIME}}
      - go test ./internal/cli -run '^$' -fuzz FuzzParseTimes -fuzztime {{.TIME}}
    vars:
      TIME: '{{.TIME | default "30s"}}'

  generate:
    desc: Write the vector kernels' assembly again
    dir: internal/vec/gen
    cmds:
      - go run . -out ../kernels_amd64.s -stubs ../stubs_amd64.go -pkg vec
