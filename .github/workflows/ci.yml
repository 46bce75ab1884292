name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  ci:
    # Windows and macOS are untried.
    runs-on: ubuntu-latest
    timeout-minutes: 60
    env:
      OBSPY_STRAIN_SHARED: ${{ github.workspace }}/.records
      OBSPY_STRAIN_FETCHED_ONLY: 1 # A few records have no source to fetch them from.
    steps:
      - uses: actions/checkout@v4
        with:
          fetch-depth: 0 # The version comes from the history.
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11" # The oldest dependencies have no wheels for later ones.
      - uses: actions/cache@v4
        with:
          path: .records
          key: records-${{ hashFiles('obspy_strain/io/examples/manifest.csv', 'obspy_strain/io/examples/recipes.py') }}
      - run: make data
      - run: .ci/run
      - uses: actions/upload-artifact@v4
        with:
          name: manual
          path: docs/_build
