name: Test and build

on:
  push:
    branches: [main]
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

jobs:
  test-and-build:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-24.04, ubuntu-24.04-arm, macos-15, windows-2025]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 90
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
          cache: pip
          cache-dependency-path: pyproject.toml
      - name: Install
        run: python -m pip install -e ".[test]"
      - name: Test
        # The tests that need MKPTK_DATA or an outside program skip without it.
        run: python -m pytest -q -n 2
      - name: Build the wheel
        run: python -m pip wheel --no-deps -w dist .
        env:
          MKPTK_TARGETS: all
      - name: Solve with the wheel, which must have nothing to compile
        shell: bash
        run: |
          python -m pip install --no-deps --force-reinstall dist/*.whl
          cd "$RUNNER_TEMP"
          mkptk generate chu-beasley --output demo.json
          NUMBA_CACHE_DIR=cache mkptk solve demo.json
          test ! -e cache
      - uses: actions/upload-artifact@v4
        with:
          name: wheel-${{ matrix.os }}
          path: dist/*.whl
          if-no-files-found: error
