#!/usr/bin/env bash
# Functions that install what is missing, and do nothing otherwise. Sourced from the project's root.

# The Debian 12 packages for one purpose.
packages_for() {
  case $1 in
    build)
      echo g++ cmake ninja-build pkg-config ccache tzdata thrift-compiler libthrift-dev \
        libboost1.81-dev libboost-program-options1.81-dev libabsl-dev libfast-float-dev libfmt-dev \
        libhwy-dev libsimdjson-dev libxxhash-dev libzstd-dev libgtest-dev librapidcheck-dev \
        liblbfgsb-dev libssl-dev libspdlog-dev prometheus-cpp-dev libzmq3-dev cppzmq-dev zlib1g-dev \
        python3-pip ca-certificates
      ;;
    python) echo python3 python3-venv ca-certificates git openssl time ;;
    node) command -v npm >/dev/null || echo npm ;;
    sanitizers) echo clang-16 libclang-rt-16-dev llvm-16 ;;
    namespaces) echo iproute2 mount util-linux ;;
    lint) echo git clang-format-16 clang-tidy-16 shellcheck ;;
  esac
}

install_packages() {
  if ! command -v dpkg-query >/dev/null; then
    echo "This is not Debian; make sure of the equivalents of: $(packages_for "$1")" >&2
    return
  fi
  local package missing=() as_root=()
  for package in $(packages_for "$1"); do
    [[ $(dpkg-query -W -f '${db:Status-Status}' "$package" 2>/dev/null) == installed ]] ||
      missing+=("$package")
  done
  ((${#missing[@]} > 0)) || return 0
  ((EUID == 0)) || as_root=(sudo)
  echo "Installing ${missing[*]}" >&2
  "${as_root[@]}" apt-get update -qq
  "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive \
    apt-get install -qq --no-install-recommends "${missing[@]}" >/dev/null
}

# The pinned Python packages, in .venv.
install_python() {
  cmp -s scripts/requirements.txt .venv/requirements.txt && return
  install_packages python
  echo "Installing Python packages into .venv" >&2
  python3 -m venv .venv
  .venv/bin/pip install --quiet --requirement scripts/requirements.txt
  cp scripts/requirements.txt .venv/requirements.txt
}

# The pinned Node.js packages, in node_modules.
install_node() {
  install_packages node
  cmp -s package.json node_modules/.installed.json && return
  npm install --silent --no-package-lock --no-audit --no-fund --ignore-scripts
  cp package.json node_modules/.installed.json
}
