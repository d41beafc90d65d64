name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  test:
    runs-on: ubuntu-24.04
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v5
      - run: .ci/run

  sign-off:
    runs-on: ubuntu-24.04
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v5
      - run: make sim OUT=build/sim
      - run: make regress
      - run: for width in 8 16 32; do make coverage WIDTH="$width"; done
      - run: for top in bw_mult_pipe bw_mac bw_mult_seq bw_stream; do make coverage TOP="$top"; done
      - name: Show the summary on the job's page
        if: always()
        run: find build -name summary.md -exec cat {} + >> "$GITHUB_STEP_SUMMARY"
      - uses: actions/upload-artifact@v7
        if: always()
        with:
          name: reports
          path: build/

  # All 2^28 pairs of a 14x14 array, spread over four machines and then joined.
  shard:
    runs-on: ubuntu-24.04
    timeout-minutes: 30
    strategy:
      fail-fast: false
      matrix:
        shard: [1, 2, 3, 4]
    steps:
      - uses: actions/checkout@v5
      - run: make sim WIDTH=14 ARCH=ARRAY SIM=verilator EXHAUSTIVE=1 SHARD=${{ matrix.shard }}/4 OUT=build/shards
      - name: Show the summary on the job's page
        if: always()
        run: find build -name summary.md -exec cat {} + >> "$GITHUB_STEP_SUMMARY"
      - uses: actions/upload-artifact@v7
        if: always()
        with:
          name: shard-${{ matrix.shard }}
          path: build/shards/*.json

  merge:
    needs: shard
    if: ${{ !cancelled() }}
    runs-on: ubuntu-24.04
    steps:
      - uses: actions/checkout@v5
      - uses: actions/download-artifact@v8
        with:
          pattern: shard-*
          path: build/shards
      - run: make setup
      - run: .venv/bin/bwmult merge build/shards --out build/merged
      - name: Show the summary on the job's page
        if: always()
        run: find build -name summary.md -exec cat {} + >> "$GITHUB_STEP_SUMMARY"
      - uses: actions/upload-artifact@v7
        if: always()
        with:
          name: merged
          path: build/merged/
