name: Tests

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

concurrency:
  group: ${{ github.workflow }}-${{ github.ref }}
  cancel-in-progress: true

jobs:
  tests:
    name: ${{ matrix.system }}, Python ${{ matrix.python }}
    runs-on: ${{ matrix.system }}
    timeout-minutes: 60
    strategy:
      fail-fast: false
      matrix:
        include:
          - system: ubuntu-latest
            python: "3.11"
            browser: google-chrome
          - system: windows-latest
            python: "3.11"
            browser: C:\Program Files\Google\Chrome\Application\chrome.exe
          - system: macos-latest
            python: "3.13"
            browser: /Applications/Google Chrome.app/Contents/MacOS/Google Chrome
    steps:
      - uses: actions/checkout@v5
        with:
          persist-credentials: false
      - uses: actions/setup-python@v6
        with:
          python-version: ${{ matrix.python }}
      - name: Test
        run: python run.py test
        env:
          HAZARD_BROWSER: ${{ matrix.browser }}
      - name: Check the style, the types and the imports
        if: runner.os == 'Linux' && !cancelled()
        run: |
          .venv/bin/ruff check .
          .venv/bin/ruff format --check .
          .venv/bin/mypy
          .venv/bin/lint-imports
