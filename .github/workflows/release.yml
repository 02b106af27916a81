# Builds and tests all eight binaries, each on its own system. On a version tag it also publishes.
name: Release

on:
  push:
    branches: [main]
    tags: ['v*']
  workflow_dispatch:

permissions:
  contents: read

jobs:
  check:
    if: github.ref_type == 'tag'
    uses: ./.github/workflows/ci.yml

  build:
    strategy:
      fail-fast: false
      matrix:
        include:
          - { target: linux-x64-gnu, runner: ubuntu-24.04 }
          - { target: linux-x64-musl, runner: ubuntu-24.04 }
          - { target: linux-arm64-gnu, runner: ubuntu-24.04-arm }
          - { target: linux-arm64-musl, runner: ubuntu-24.04-arm }
          - { target: darwin-x64, runner: macos-15-intel }
          - { target: darwin-arm64, runner: macos-15 }
          - { target: win32-x64, runner: windows-2025 }
          - { target: win32-arm64, runner: windows-11-arm }
    name: ${{ matrix.target }}
    runs-on: ${{ matrix.runner }}
    timeout-minutes: 60
    defaults:
      run:
        shell: bash
    env:
      TARGET_NAME: ${{ matrix.target }}
    steps:
      - uses: actions/checkout@v6
        with:
          persist-credentials: false
      - uses: actions/setup-node@v6
        with:
          node-version: 24
      - run: node scripts/release/build.mjs "$TARGET_NAME"
      - name: Test
        if: ${{ !endsWith(matrix.target, '-musl') }}
        run: npm ci --ignore-scripts && node scripts/release/test-here.mjs
      - name: Test on Alpine
        if: ${{ endsWith(matrix.target, '-musl') }}
        run: >-
          docker run --rm --volume "$PWD:/checkout" --workdir /checkout node:24-alpine
          sh -c 'npm ci --ignore-scripts && node scripts/release/test-here.mjs'
      - uses: actions/upload-artifact@v6
        with:
          name: ${{ matrix.target }}
          path: npm/${{ matrix.target }}/local-first-identity.node
          if-no-files-found: error

  # An install from git compiles everything again, which is too slow for each pull request.
  install-from-git:
    runs-on: ubuntu-24.04
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v6
        with:
          persist-credentials: false
      - uses: actions/setup-node@v6
        with:
          node-version: 20
      - run: node scripts/setup.mjs
      - run: node scripts/release/check-install.mjs git

  rehearse:
    needs: build
    runs-on: ubuntu-24.04
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v6
        with:
          persist-credentials: false
      - uses: actions/setup-node@v6
        with:
          node-version: 24
      # Each artifact lands in the folder of its name, which is its package.
      - uses: actions/download-artifact@v7
        with:
          path: npm
      - run: npm ci --ignore-scripts
      - run: node scripts/release/rehearse.mjs
      - run: node scripts/release/run-binaries.mjs linux-x64-gnu

  publish:
    if: github.ref_type == 'tag'
    needs: [check, install-from-git, rehearse]
    runs-on: ubuntu-24.04
    timeout-minutes: 30
    permissions:
      contents: read
      id-token: write
    steps:
      - uses: actions/checkout@v6
        with:
          persist-credentials: false
      - uses: actions/setup-node@v6
        with:
          node-version: 24
          package-manager-cache: false
      - uses: actions/download-artifact@v7
        with:
          path: npm
      - run: npm ci --ignore-scripts
      - run: node scripts/build.mjs js
      - run: npm run build:wasm
      # npm signs in as the packages' trusted publisher, which `npm run release:create` sets up.
      - run: node scripts/release/publish.mjs
