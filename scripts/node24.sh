#!/usr/bin/env bash
# Installs Node 24 from npm, and prints the folder to put on PATH. It stays out of the workspace,
# where it would shadow the machine's Node.
set -euo pipefail
prefix="$(cd "$(dirname "$0")/.." && pwd)/.cache/node24"
name=$(node -p '`node-${process.platform}-${process.arch}`.replace("darwin-arm64", "bin-$&")')
if [[ ! -x $prefix/node_modules/$name/bin/node ]]; then
  npm install --prefix "$prefix" --no-save --loglevel=error "$name@24" >&2
fi
echo "$prefix/node_modules/$name/bin"
