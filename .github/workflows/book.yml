name: Book

on:
  pull_request:
  push:
    branches: [main]
  schedule:
    - cron: "17 4 * * 1"  # weekly
  workflow_dispatch:

permissions:
  contents: read

jobs:
  build:
    runs-on: ubuntu-latest
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v7
        with:
          fetch-depth: 0  # a test has pip clone this checkout, which must not be shallow
      - uses: actions/setup-python@v7
        with:
          python-version: "3.11"
          cache: pip
      - name: Keep the case data, since runners share a rate limit
        uses: actions/cache@v6
        with:
          path: ~/.cache/lvlib/cases
          key: cases-${{ hashFiles('data/sources.toml') }}
      - name: Test, build and check the book
        run: bash .ci/run
      - name: Keep the figures and the verdicts
        if: ${{ !cancelled() }}
        uses: actions/upload-artifact@v7
        with:
          name: figures
          path: |
            _build/html/figures
            _build/html/claims.json
      - uses: actions/upload-pages-artifact@v5
        with:
          path: _build/html

  # Publishing does not wait for these.
  library:
    strategy:
      fail-fast: false
      matrix:
        include:
          - {os: macos-latest, python: "3.11", pins: -c requirements.txt}
          - {os: windows-latest, python: "3.11", pins: -c requirements.txt}
          - {os: ubuntu-latest, python: "3.x", pins: ""}  # the pins may have no wheels for it
    runs-on: ${{ matrix.os }}
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v7
        with:
          fetch-depth: 0
      - uses: actions/setup-python@v7
        with:
          python-version: ${{ matrix.python }}
          check-latest: true
          cache: pip
      - run: python -m pip install ${{ matrix.pins }} -e ".[book,test]"
      - run: python -m lvlib._solvers
      - run: python -m pytest -n logical --dist worksteal --ignore tests/book

  publish:
    if: github.ref == 'refs/heads/main' && github.event_name != 'pull_request'
    needs: build
    runs-on: ubuntu-latest
    concurrency: pages
    permissions:
      pages: write
      id-token: write
    environment:
      name: github-pages
      url: ${{ steps.deployment.outputs.page_url }}
    steps:
      - id: deployment
        uses: actions/deploy-pages@v5
