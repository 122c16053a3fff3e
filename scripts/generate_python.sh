#!/usr/bin/env bash
# Writes the Python package's Thrift code under the given directory, by default python/. It is
# committed, so that the package installs without the Thrift compiler.
set -euo pipefail
root=$(dirname "${BASH_SOURCE[0]}")/..
target=${1:-$root/python}/storyboard/_idl
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
thrift -r --gen py:slots -out "$scratch" "$root/thrift/job_service.thrift"
find "$scratch" \( -name '*-remote' -o -name constants.py \) -delete
rm -rf "$target"
mkdir -p "$(dirname "$target")"
mv "$scratch/storyboard/_idl" "$target"
