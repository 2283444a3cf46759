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

  release:
    desc: Build archives, Python wheels and checksums in dist, for Linux, macOS and Windows on amd64 and arm64
    cmds:
      - go run ./cmd/internal/dev/release {{.CLI_ARGS}}

  test:
    desc: Run the tests, without the long cases
    cmds:
      - go test ./...

  long:
    desc: Run the tests, with the long cases
    env: { SBIRR_LONG: "1" }
    cmds:
      - go test ./...

  race:
    desc: Run the concurrent code under the race detector (needs a C compiler)
    cmds:
      - go test -race ./internal/num/parallel ./internal/num/vec ./autodiff ./train ./sb/coupling ./cmd/internal/cli/progress
      - go test -race -run 'AnyNumberOfThreads' ./families
      - go test -race -run 'Concurrent|Cancelling|GeneNetworkIsTheSame|MeanOfItsParts|ReportTheirLoss|InheritTheSolver' ./sb
      - go test -race -run 'ClosedForm' ./sb/momentum
      - go test -race -run 'Interrupt|WritesItsSummary' ./cmd/internal/cli

  lint:
    desc: Lint and type-check all code (needs flake8, mypy, shellcheck and npm)
    cmds:
      - go vet ./...
      - GOARCH=arm64 go vet ./internal/num/vec
      - "{{.LINT}} run ./..."
      - cd internal/num/vec/gen && go vet . && "$({{.LINT_PATH}})" run ./...
      - flake8 {{.PYTHON_FILES}} cmd/python
      - mypy --config-file .ci/mypy.ini {{.PYTHON_FILES}} cmd/python/sbirr
      - shellcheck .ci/run .ci/outside .ci/promises .ci/mutation .ci/with-slurm
      - npm ci --prefix .ci/tools
      - .ci/tools/node_modules/.bin/eslint --config .ci/tools/eslint.config.js cmd/internal/view/report/page .ci/tools/eslint.config.js
      - .ci/tools/node_modules/.bin/tsc --project .ci/tools
    vars:
      PYTHON_FILES: cmd/internal/dev/bench/peers.py datasets/testdata/write.py families/testdata/stiff.py internal/num/sinkhorn/testdata/unbalanced.py cmd/internal/cli/testdata/read_export.py cmd/internal/cli/testdata/label_types.py datasets/testdata/write_pytables.py internal/format/hdf5/testdata/write_filters.py
      LINT_PATH: go -C {{.ROOT_DIR}} tool -n -modfile=.ci/tools/lint.mod golangci-lint

  bench:
    desc: Time sbirr beside NumPy and POT (name their Python in PYTHON), and JAX and PyTorch (in NEURAL_PYTHON)
    cmds:
      - go test ./cmd/internal/dev/bench -run '^$' -bench . -benchtime 1x -timeout 1h
      - go test ./cmd/internal/dev/calibration -run '^$' -bench . -benchtime 1x -timeout 1h

  accuracy:
    desc: Run the paper's protocol for every target (name the folder of its CSV files in SBIRR_DATA)
    env: { SBIRR_LONG: "1" }
    cmds:
      - go test ./cmd/internal/jobs/paper -count 1 -v -timeout 2h -seeds {{.SEEDS | default 10}}
      - go test ./sb -count 1 -v -timeout 2h -run NetworksOnAllData -seeds 5

  drift:
    desc: Measure the error of the fitted drift on known laws of 10 to 100 features (DATASET=drift-extra names the second group)
    cmds:
      - go run ./cmd/sbirr bench --dataset {{.DATASET | default "drift"}} --seeds {{.SEEDS | default 3}} {{.CLI_ARGS}}

  calibration:
    desc: Measure on random studies how often a fit is right, and whether it says so when it is not (PROGRESS names a file to resume from)
    env: { SBIRR_LONG: "1" }
    cmds:
      - go test ./cmd/internal/dev/calibration -count 1 -v -timeout 6h -studies {{.STUDIES | default 308}} -seed {{.SEED | default 9002}} -progress '{{.PROGRESS}}' {{.CLI_ARGS}}

  discovery:
    desc: Measure how often discovery finds the true law, and how often the check of a law is right
    env: { SBIRR_LONG: "1" }
    cmds:
      - go test ./families -run 'ShareOfLaws|CheckPasses' -count 1 -v -timeout 2h -studies {{.STUDIES | default 6}}
      - go test ./sb -run OnTheSystems -count 1 -v

  fates:
    desc: Measure fates under uneven sampling, and what barcodes and tracks add
    env: { SBIRR_LONG: "1" }
    cmds:
      - go test ./sb -run SimulatedBranches -count 1 -v -timeout 2h -seeds 3
      - go test ./sb -run 'WormNeurons|SpinOfARoundCloud|BloodClones' -count 1 -v -timeout 2h -seeds 10

  networks:
    desc: Measure the edges of gene networks, their unseen knock-outs, and their time and memory
    env: { SBIRR_LONG: "1" }
    cmds:
      - go test ./sb -run TestGeneNetworks -count 1 -v -timeout 2h -seeds {{.SEEDS | default 3}}
      - go test ./cmd/internal/dev/bench -run '^$' -bench GeneNetworks -benchtime 1x -timeout 1h

  experiments:
    desc: Measure fits with measurement error and hidden variables, and single paths against true tracks
    env: { SBIRR_LONG: "1" }
    cmds:
      - go test ./sb -run 'ErrorsOnTheSystems|AgainstTrueTracks' -count 1 -v -timeout 2h -seeds {{.SEEDS | default 20}}
      - go test ./sb -run '^$' -bench ThreeHiddenOfSix -benchtime 3x

  coverage:
    desc: Measure how often the bootstrap's intervals hold the truth
    cmds:
      - go test ./sb/eval -run Coverage -count 1 -v -timeout 2h -repeats {{.REPEATS | default 100}}

  fuzz:
    desc: Fuzz each parser for a while
    cmds:
      - go test ./datasets -run '^$' -fuzz FuzzReadCSV -fuzztime {{.TIME}}
      - go test ./datasets -run '^$' -fuzz FuzzBinaryFormats -fuzztime {{.TIME}}
      - go test ./internal/format/anndata -run '^$' -fuzz FuzzColumn -fuzztime {{.TIME}}
      - go test ./internal/format/hdf5 -run '^$' -fuzz FuzzBlosc -fuzztime {{.TIME}}
      - go test ./internal/format/tenx -run '^$' -fuzz FuzzReadList -fuzztime {{.TIME}}
      - go test ./datasets -run '^$' -fuzz FuzzHeaders -fuzztime {{.TIME}}
      - go test ./datasets -run '^$' -fuzz FuzzParquet -fuzztime {{.TIME}}
      - go test ./internal/format/parquetfile -run '^$' -fuzz FuzzFile -fuzztime {{.TIME}}
      - go test ./internal/format/parquetfile -run '^$' -fuzz FuzzPage -fuzztime {{.TIME}}
      - go test ./datasets -run '^$' -fuzz FuzzEvidence -fuzztime {{.TIME}}
      - go test ./datasets -run '^$' -fuzz FuzzExpression -fuzztime {{.TIME}}
      - go test ./datasets/internal/knockout -run '^$' -fuzz FuzzRead -fuzztime {{.TIME}}
      - go test ./datasets -run '^$' -fuzz FuzzRegulators -fuzztime {{.TIME}}
      - go test ./datasets -run '^$' -fuzz FuzzSampleSheet -fuzztime {{.TIME}}
      - go test ./datasets/internal/samples -run '^$' -fuzz FuzzNames -fuzztime {{.TIME}}
      - go test ./internal/format/gmt -run '^$' -fuzz FuzzParse -fuzztime {{.TIME}}
      - go test ./internal/format/timeword -run '^$' -fuzz FuzzRead -fuzztime {{.TIME}}
      - go test ./sb -run '^$' -fuzz FuzzLoad -fuzztime {{.TIME}}
      - go test ./internal/format/npy -run '^$' -fuzz FuzzRead -fuzztime {{.TIME}}
      - go test ./internal/format/fcs -run '^$' -fuzz FuzzOpen -fuzztime {{.TIME}}
      - go test ./datasets/internal/spillover -run '^$' -fuzz FuzzWeigh -fuzztime {{.TIME}}
      - go test ./datasets -run '^$' -fuzz FuzzCytometry -fuzztime {{.TIME}}
      - go test ./internal/format/tenx -run '^$' -fuzz FuzzReadMarket -fuzztime {{.TIME}}
      - go test ./cmd/internal/jobs/batch -run '^$' -fuzz FuzzDirective -fuzztime {{.TIME}}
      - go test ./cmd/internal/cli/flagset -run '^$' -fuzz FuzzParseTimes -fuzztime {{.TIME}}
      - go test ./cmd/internal/cli/flagset -run '^$' -fuzz FuzzParseSeeds -fuzztime {{.TIME}}
      - go test ./cmd/internal/cli/flagset -run '^$' -fuzz FuzzParseValues -fuzztime {{.TIME}}
      - go test ./cmd/internal/cli/fitflags -run '^$' -fuzz FuzzConfig -fuzztime {{.TIME}}
      - go test ./families -run '^$' -fuzz FuzzEquations -fuzztime {{.TIME}}
      - go test ./families/internal/formula -run '^$' -fuzz FuzzTerms -fuzztime {{.TIME}}
    vars:
      TIME: '{{.TIME | default "30s"}}'

  generate:
    desc: Write the vector kernels' assembly again
    dir: internal/num/vec/gen
    cmds:
      - go run . -out ../kernels_amd64.s -stubs ../stubs_amd64.go -pkg vec
