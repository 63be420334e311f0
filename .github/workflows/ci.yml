name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  test:
    runs-on: ubuntu-24.04
    timeout-minutes: 45
    # Debian has every program that the tests need as a package. Partitions need network namespaces.
    container:
      image: node:20-bookworm
      options: --privileged
    steps:
      - uses: actions/checkout@v4
        with:
          # The upgrade tests build earlier releases.
          fetch-depth: 0
      - uses: actions/setup-java@v4
        with:
          distribution: temurin
          # The last one is the default.
          java-version: |
            25
            17
      - name: Install Maven
        run: apt-get update -qq && apt-get install -qq -y --no-install-recommends maven
      - name: Lint and test
        run: |
          git config --global --add safe.directory "$PWD"
          JAVA25_HOME="$JAVA_HOME_25_X64" .ci/run
