# UNTRIED: this workflow has never run, and Kalm has never been built for macOS or Windows.
# A tag such as v0.1.0 makes a draft release. Nothing is notarised or signed with a certificate.
name: Release (untried)

on:
  push:
    tags: ["v*"]
  workflow_dispatch:

defaults:
  run:
    shell: bash

jobs:
  bundle:
    strategy:
      fail-fast: false
      matrix:
        include:
          # An old runner, so that the library loads with an old C library.
          - { name: linux-x86_64, runner: ubuntu-22.04, task: bundle }
          - { name: macos, runner: macos-latest, task: bundle-universal }
          - { name: windows-x86_64, runner: windows-latest, task: bundle }
    runs-on: ${{ matrix.runner }}
    env:
      PACKAGE: kalm-${{ matrix.name }}
    steps:
      - uses: actions/checkout@v4
      - run: rustup update stable --no-self-update && rustup default stable
      - if: runner.os == 'Linux'
        run: sudo apt-get update && sudo apt-get install -y libasound2-dev libjack-jackd2-dev
      - if: runner.os == 'macOS'
        run: rustup target add x86_64-apple-darwin aarch64-apple-darwin
      - run: cargo test --release --locked
      - name: Bundle the plugins
        run: |
          cargo xtask ${{ matrix.task }} kalm --release
          mkdir "$PACKAGE"
          cp -R target/bundled/Kalm.vst3 target/bundled/Kalm.clap "$PACKAGE"
      # After the bundles, which must not link the standalone's audio libraries.
      - name: Build the commands
        run: |
          cargo build --release --locked --bin kalm
          cp target/release/kalm${{ runner.os == 'Windows' && '.exe' || '' }} "$PACKAGE"
          cargo build --release --locked --features standalone --bin kalm-live
          cp target/release/kalm-live${{ runner.os == 'Windows' && '.exe' || '' }} "$PACKAGE"
      - name: Pack
        run: |
          cp -R README.md LICENSE-MIT LICENSE-APACHE docs "$PACKAGE"
          cp ~/.cargo/registry/src/*/ttf-inter-*/LICENSE.txt "$PACKAGE/LICENSE-Inter-font"
          tar czf "$PACKAGE.tar.gz" "$PACKAGE"
      - uses: actions/upload-artifact@v4
        with:
          name: ${{ env.PACKAGE }}
          path: ${{ env.PACKAGE }}.tar.gz

  draft:
    if: github.ref_type == 'tag'
    needs: bundle
    runs-on: ubuntu-latest
    permissions:
      contents: write
    steps:
      - uses: actions/download-artifact@v4
        with:
          merge-multiple: true
      - run: gh release create "$GITHUB_REF_NAME" --repo "$GITHUB_REPOSITORY" --draft --generate-notes kalm-*.tar.gz
        env:
          GH_TOKEN: ${{ github.token }}
