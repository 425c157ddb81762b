# Builds the command and the wheel for each system, tries both on the sample data, and keeps them as the run's artifacts.
name: release

on:
  push:
    tags: ["v*"]
  workflow_dispatch:

permissions:
  contents: read

defaults:
  run:
    shell: bash

jobs:
  build:
    name: ${{ matrix.target }}
    runs-on: ${{ matrix.runner }}
    timeout-minutes: 90
    strategy:
      fail-fast: false
      matrix:
        include:
          # A binary needs a C library at least as new as the one that it was built with.
          - { target: x86_64-unknown-linux-gnu, runner: ubuntu-22.04 }
          - { target: aarch64-unknown-linux-gnu, runner: ubuntu-22.04-arm }
          - { target: aarch64-apple-darwin, runner: macos-15 }
          - { target: x86_64-apple-darwin, runner: macos-15-intel }
          - { target: x86_64-pc-windows-msvc, runner: windows-2022, suffix: .exe }
    env:
      TARGET: ${{ matrix.target }}
      COMMAND: irwi${{ matrix.suffix }}
    steps:
      - uses: actions/checkout@v5
        with:
          persist-credentials: false
      - uses: actions/setup-python@v6
        with:
          # The oldest that the wheel serves.
          python-version: "3.10"

      - name: Build the command
        run: |
          rustup toolchain install stable --profile minimal --target "$TARGET" --no-self-update
          cargo +stable build --release --locked --target "$TARGET"
          mkdir package dist
          cp "target/$TARGET/release/$COMMAND" LICENSE README.md package
          # An artifact does not keep a file's mode, but an archive in it does.
          tar -czf "dist/irwi-$TARGET.tar.gz" -C package "$COMMAND" LICENSE README.md

      - name: Build the wheel
        uses: PyO3/maturin-action@v1
        with:
          target: ${{ matrix.target }}
          manylinux: "2_28"
          # On Linux this runs in a container, whose C objects must not be mixed with the command's.
          args: --release --locked --target-dir target/wheel --out dist

      - name: Ask both the same question
        run: |
          "package/$COMMAND" load trips.irwi datasets/city-trips.csv
          by_command=$("package/$COMMAND" query trips.irwi 'walk then within 10min bus' --count)
          python -m pip install --no-index dist/*.whl
          by_wheel=$(python python/tests/main_job.py datasets/city-trips.csv | tr -d '\r')
          test "$by_command" -gt 0
          test "$by_command" = "$by_wheel"

      - uses: actions/upload-artifact@v4
        with:
          name: irwi-${{ matrix.target }}
          path: dist/*
          if-no-files-found: error
