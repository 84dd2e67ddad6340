# This workflow has not been run.
name: Tests

on:
  push:
    branches: [main]
  pull_request:
  schedule:
    - cron: "17 4 * * 1"
  workflow_dispatch:

permissions:
  contents: read

concurrency:
  group: ${{ github.workflow }}-${{ github.event_name }}-${{ github.ref }}
  cancel-in-progress: true

jobs:
  checks:
    runs-on: ubuntu-latest
    container: python:3.11-bookworm
    timeout-minutes: 40
    steps:
      - uses: actions/checkout@v4
      - run: .ci/run
      - uses: actions/upload-artifact@v4
        with:
          name: manual
          path: build/manual/site

  # Too slow for every change.
  weekly:
    if: github.event_name == 'schedule' || github.event_name == 'workflow_dispatch'
    runs-on: ubuntu-latest
    container: python:3.11-bookworm
    timeout-minutes: 90
    strategy:
      fail-fast: false
      matrix:
        include:
          - target: test-versions
            packages: chromium mosquitto
          - target: fuzz
            packages: clang libclang-rt-dev
          - target: portability
            packages: clang qemu-user g++-aarch64-linux-gnu g++-mingw-w64-x86-64-posix wine wine64
    steps:
      - uses: actions/checkout@v4
      - run: apt-get update -qq && apt-get install -qq --no-install-recommends ${{ matrix.packages }}
      - run: make ${{ matrix.target }}
