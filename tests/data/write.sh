#!/usr/bin/env bash
# Writes the stored datasets of the current format. Run it only for a version that is not released.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")"
storyboard=../../build/bin/storyboard
version=$($storyboard --version | sed -E 's/.*format ([0-9]+).*/\1/')

write() {
  $storyboard ingest records.csv --quiet -o "format-$version/$1" "${@:2}"
}

rm -rf "format-$version"
intervals=(--time time --segment 1m --by host --size 6 --max-interval 16)
write quantiles --quantiles value "${intervals[@]}"
write tails --quantiles value --focus tails --weight weight "${intervals[@]}"
write frequencies --frequencies item "${intervals[@]}"
for method in balanced pps; do
  cube=(--cube 'host,zone' --budget 40 --method "$method")
  write "$method-quantiles" --quantiles value "${cube[@]}"
  write "$method-frequencies" --frequencies item "${cube[@]}"
done
