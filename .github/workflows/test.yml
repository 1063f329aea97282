name: test

on: [push, pull_request]

permissions:
  contents: read

jobs:
  test:
    runs-on: ubuntu-24.04
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v4
        with:
          persist-credentials: false
      - name: Install the build tools
        run: |
          sudo apt-get update
          sudo apt-get install --yes build-essential cmake python3-dev python3-venv
      - name: Lint, check the types, build the manual and test
        run: scripts/test
