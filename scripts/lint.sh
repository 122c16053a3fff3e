#!/usr/bin/env bash
# With 'lint', checks every source file; with 'format', rewrites them. Run through ./run.
set -euo pipefail

files() {
  git ls-files -z --cached --others --exclude-standard -- "$@"
}

page_files() {
  files reducer/web/page | grep -zv -e /vendor/ -e '\.svg$'
}

if [[ $1 == format ]]; then
  files '*.cc' '*.cpp' '*.h' | xargs -0 clang-format-16 -i
  page_files | xargs -0 node_modules/.bin/prettier --print-width 100 --log-level warn --write
  .venv/bin/ruff format --quiet
  .venv/bin/ruff check --quiet --select I --fix
  exit
fi

files '*.cc' '*.cpp' '*.h' | xargs -0 clang-format-16 --dry-run --Werror
# The linker takes two types of one name for the same, and mixes their constructors without a word.
if files '*.h' ':!tests' | xargs -0 sed -nE 's/^(struct|class) (\w+) .*/\2/p' | sort | uniq -d | grep .; then
  echo "Two headers define a type of that name." >&2
  exit 1
fi
files run .ci/run '*.sh' deploy/slurm/storyboard-slurm 'deploy/debian/p*' | xargs -0 shellcheck --external-sources
.venv/bin/ruff format --check --quiet
.venv/bin/ruff check --quiet
.venv/bin/mypy
page_files | xargs -0 node_modules/.bin/prettier --print-width 100 --log-level warn --check
files '*.js' '*.cjs' '*.mjs' ':!reducer/web/page/vendor' | xargs -0 node_modules/.bin/eslint
node_modules/.bin/tsc --project reducer/web/page
files '*.cc' | xargs -0 .venv/bin/python scripts/tidy.py
echo "Lint passed."
