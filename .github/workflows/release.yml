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
          # In an older system, so that the library loads with an older C library.
          - { name: linux-x86_64, runner: ubuntu-latest, container: "rust:1-bookworm", targets: x86_64-unknown-linux-gnu }
          - { name: macos, runner: macos-latest, targets: x86_64-apple-darwin aarch64-apple-darwin }
          - { name: windows-x86_64, runner: windows-latest, targets: x86_64-pc-windows-msvc }
    runs-on: ${{ matrix.runner }}
    container: ${{ matrix.container }}
    env:
      PACKAGE: kalm-${{ matrix.name }}
      TARGETS: ${{ matrix.targets }}
    steps:
      - uses: actions/checkout@v4
      - name: Install Rust
        run: |
          rustup update stable --no-self-update && rustup default stable
          for target in $TARGETS; do rustup target add "$target"; done
      - if: runner.os == 'Linux'
        run: apt-get update && apt-get install -y libasound2-dev libjack-jackd2-dev
      - run: cargo test --locked
      - name: Bundle the plugins
        run: |
          if [ "$RUNNER_OS" = macOS ]; then
            cargo xtask bundle-universal kalm --release --lib
          else
            cargo xtask bundle kalm --release
          fi
          cp -R target/bundled "$PACKAGE"
      # After the bundles, which must not link the standalone's audio libraries. The plugin's
      # library is left out, because on Windows its kalm.pdb collides with the command's.
      - name: Build the commands
        run: |
          sed -i.whole 's/^crate-type = .*/crate-type = ["lib"]/' Cargo.toml
          for target in $TARGETS; do
            cargo build --release --locked --target "$target" --bin kalm
            cargo build --release --locked --target "$target" --features standalone --bin kalm-live
          done
          for command in kalm kalm-live; do
            case $RUNNER_OS in
              macOS) lipo -create -output "$PACKAGE/$command" target/*-apple-darwin/release/"$command" ;;
              Windows) cp "target/$TARGETS/release/$command.exe" "$PACKAGE" ;;
              *) cp "target/$TARGETS/release/$command" "$PACKAGE" ;;
            esac
          done
      - name: Pack
        run: |
          cp -R README.md LICENSE-MIT LICENSE-APACHE CREDITS.md docs "$PACKAGE"
          crates=${CARGO_HOME:-$HOME/.cargo}/registry/src
          cp "$crates"/*/ttf-inter-*/LICENSE.txt "$PACKAGE/LICENSE-Inter-font"
          cp "$crates"/*/epaint_default_fonts-*/fonts/UFL.txt "$PACKAGE/LICENSE-Ubuntu-font"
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
