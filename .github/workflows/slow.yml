name: Slow tests

on:
  schedule:
    - cron: "17 3 * * 1" # every Monday
  workflow_dispatch:

permissions:
  contents: read

jobs:
  slow:
    runs-on: ubuntu-latest
    timeout-minutes: 300
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-python@v5
        with:
          python-version: "3.13"
      - run: bash .ci/run test-slow
