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
measures=(--quantiles value --frequencies item)
intervals=(--time time --segment 1m --by host --size 6 --max-interval 16)
write quantiles --quantiles value "${intervals[@]}"
write plain --quantiles value --relative-error off "${intervals[@]}"
write tails "${measures[@]}" --focus tails --correction 2 --weight weight "${intervals[@]}"
write fitted "${measures[@]}" --time time --segment 20m --by host --bytes-per-segment 200
for method in balanced pps; do
  write "$method" "${measures[@]}" --cube 'host,zone' --budget 40 --method "$method" \
    --relative-error 10%
done

# rows FROM TO: the records in that range of time.
rows() {
  awk -F, -v from="$1" -v to="$2" 'NR == 1 || ($1 >= from && $1 < to)' records.csv
}

# grow NAME OPTIONS...: by appends that overlap in their segments, one of them late.
grow() {
  local step from
  for step in 0 1 2 3 5 4 6 7 8 9 10 11; do
    from=$((1699999980 + 100 * step))
    rows "$from" $((from + 100)) | $storyboard ingest - -q -o "format-$version/$1" --append "${@:2}"
  done
}

grow appended-cube "${measures[@]}" --cube 'host,zone' --budget 40
grow appended "${measures[@]}" "${intervals[@]}"
rows 1700000100 1700000220 |
  $storyboard ingest - -q -o "format-$version/appended" --replace 1700000100/1700000220

# With the options that shape records, and a file that has grown.
for lines in 300 100000; do
  head -n "$lines" records.csv | $storyboard ingest - -q -o "format-$version/followed" --append --new-only \
    "${measures[@]}" "${intervals[@]}" --unit value=ms --missing=none --keep 'host!=none'
done

# With a page that has the sum of its histograms, and with the last minute's records fresh.
write summed --quantiles weight --time time --segment 10s --size 2 --relative-error 50%
for range in '0 1700001130' '1700001130 1700001150' '1700001150 1700001160' '1700001160 1800000000'; do
  read -r from to <<<"$range"
  rows "$from" "$to" |
    $storyboard ingest - -q -o "format-$version/fresh" --append "${measures[@]}" "${intervals[@]}"
done

grow rolled "${measures[@]}" "${intervals[@]}" --rollup @1m --rollup host@2m --rollup @8m
$storyboard rollup -q "format-$version/rolled" --add @4m
$storyboard downsample -q "format-$version/rolled" --before 1700000400 --segment 4m --size 4

grow distinct --distinct item "${intervals[@]}" --rollup @1m --rollup host@2m
$storyboard downsample -q "format-$version/distinct" --before 1700000400 --segment 4m --size 4
write distinct-cube --distinct item --cube 'host,zone' --budget 40 --seed 7

# All kinds of measure in a merge, with a retention, and with a dimension that older records lack.
all=("${measures[@]}" --distinct item)
rows 0 1700000500 | $storyboard ingest - -q -o "format-$version/altered" "${all[@]}" "${intervals[@]}"
rows 1700000500 1700000880 | $storyboard ingest - -q -o later "${all[@]}" "${intervals[@]}"
$storyboard merge -q "format-$version/altered" later -o "format-$version/altered"
rm -r later
$storyboard alter -q "format-$version/altered" --add-by zone --retain 1m:10m,2m:forever
rows 1700000880 1800000000 | $storyboard ingest - -q -o "format-$version/altered" --append
write mixed-cube "${all[@]}" --cube 'host,zone' --budget 40

# ask DATASET OPTION...: a line of the answers. No option needs an escape in JSON.
ask() {
  local options answer
  options=$(printf '"%s", ' "${@:2}")
  answer=$($storyboard query "format-$version/$1" --format=json "${@:2}" | tr -d '\n')
  echo "{\"dataset\": \"$1\", \"options\": [${options%, }], \"answer\": $answer}"
}

for path in "format-$version"/*; do
  name=${path##*/}
  [[ $name != distinct* ]] || { ask "$name" --distinct --group-by=host && continue; }
  ask "$name" --quantile=0.01,0.5,0.99
  [[ $name != summed ]] || continue
  if [[ $name == altered || $name == mixed-cube ]]; then
    for question in --quantile=0.9 --top=2 --distinct; do ask "$name" "$question" --group-by=zone; done
  fi
  ask "$name" --rank=10,50 --group-by=host
  [[ $name == quantiles || $name == plain ]] || ask "$name" --top=3 --group-by=host
  [[ $name == balanced || $name == pps || $name == *-cube ]] || ask "$name" --quantile=0.5 --step=20m
done >"format-$version-answers.jsonl"
