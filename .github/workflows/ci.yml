name: CI

on:
  push:
    branches: [main]
  pull_request:
  workflow_call:

permissions:
  contents: read

jobs:
  check:
    strategy:
      fail-fast: false
      matrix:
        stage: [rust, lint, test, install]
    name: ${{ matrix.stage }}
    runs-on: ubuntu-24.04
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v6
        with:
          persist-credentials: false
      - uses: actions/setup-node@v6
        with:
          node-version: 20
      - uses: actions/cache@v5
        with:
          path: |
            ~/.npm
            ~/.cargo/registry
            target
          key: ${{ matrix.stage }}-${{ hashFiles('**/Cargo.lock', '**/package-lock.json', 'src/**') }}
          restore-keys: ${{ matrix.stage }}-
      - run: bash .ci/run "$STAGE"
        env:
          STAGE: ${{ matrix.stage }}
          # The longer runs, which a job of its own has time for.
          ADAPTER_TESTS: all
          OLDEST_TESTS: all
