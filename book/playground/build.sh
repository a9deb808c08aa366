#!/usr/bin/env bash
# Builds the book with its playground. It needs rustup, mdBook, and Node.js 20.19 or later.
set -euo pipefail
cd "$(dirname "$0")"
target=$(cargo metadata --format-version 1 --no-deps | node -p 'JSON.parse(fs.readFileSync(0)).target_directory')

[[ -d $(rustc --print target-libdir --target wasm32-unknown-unknown) ]] || rustup target add wasm32-unknown-unknown
cargo build --locked --package sievopt-playground --target wasm32-unknown-unknown --profile playground
cargo run --locked --package sievopt-playground-bindings -- \
    "$target/wasm32-unknown-unknown/playground/sievopt_playground.wasm" web/generated
rm web/generated/*.wasm.d.ts # The page imports the module as text, and not as its exports.

# The WebAssembly goes inside one classic script, since a page that is opened from a file can neither
# fetch nor import. The bundle goes among the book's sources, so that `mdbook serve` keeps it.
npm ci --ignore-scripts --no-audit --no-fund
npm run bundle
mdbook build ..
