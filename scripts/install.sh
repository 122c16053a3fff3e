#!/usr/bin/env bash
# Functions that install what is missing, and do nothing otherwise. Sourced from the project's root.

# The Debian 12 packages for one purpose.
packages_for() {
  case $1 in
    build)
      echo g++ cmake ninja-build pkg-config ccache tzdata thrift-compiler libthrift-dev \
        libboost1.81-dev libboost-program-options1.81-dev libboost-url1.81-dev \
        libabsl-dev libfast-float-dev libfmt-dev \
        libhwy-dev libsimdjson-dev libxxhash-dev libzstd-dev libgtest-dev librapidcheck-dev \
        liblbfgsb-dev libssl-dev libspdlog-dev prometheus-cpp-dev libzmq3-dev cppzmq-dev libisal-dev \
        liblzma-dev libbz2-dev libutf8proc-dev \
        libre2-dev libcurl4-openssl-dev python3-pip python3-dev patchelf ca-certificates
      ;;
    python) echo python3 python3-venv ca-certificates git openssl time ;;
    node) command -v npm >/dev/null || echo npm ;;
    browser)
      command -v chromium >/dev/null || echo chromium
      echo firefox-esr
      ;;
    logs) echo nginx libnginx-mod-stream apache2-bin haproxy logrotate libestr0 libfastjson4 ;;
    slurm) echo slurmctld slurmd slurm-client munge ;;
    spark) command -v java >/dev/null || echo openjdk-17-jre-headless procps ;;
    package) echo dpkg-dev file ;;
    debootstrap) echo debootstrap ;;
    sanitizers) echo clang-16 libclang-rt-16-dev llvm-16 ;;
    namespaces) echo iproute2 mount util-linux ;;
    lint) echo git clang-format-16 clang-tidy-16 shellcheck ;;
  esac
}

as_root() {
  if ((EUID == 0)); then "$@"; else sudo "$@"; fi
}

install_packages() {
  local purpose wanted=()
  for purpose in "$@"; do read -ra wanted -d '' < <(echo "${wanted[@]}" && packages_for "$purpose") || true; done
  if ! command -v dpkg-query >/dev/null; then
    echo "This is not Debian; make sure of the equivalents of: ${wanted[*]}" >&2
    return
  fi
  local package missing=()
  for package in "${wanted[@]}"; do
    [[ $(dpkg-query -W -f '${db:Status-Status}' "$package" 2>/dev/null) == installed ]] ||
      missing+=("$package")
  done
  ((${#missing[@]} > 0)) || return 0
  echo "Installing ${missing[*]}" >&2
  as_root apt-get update -qq
  as_root env DEBIAN_FRONTEND=noninteractive \
    apt-get install -qq --no-install-recommends "${missing[@]}" >/dev/null
}

# The pinned Python packages, in .venv. With 'all' also the large ones, and with 'bench' the peers.
install_python() {
  local name list
  for name in '' "$@"; do
    list=requirements${name:+-$name}.txt
    cmp -s "scripts/$list" ".venv/$list" && continue
    install_packages python
    echo "Installing scripts/$list into .venv" >&2
    python3 -m venv .venv
    .venv/bin/pip install --quiet --requirement "scripts/$list"
    cp "scripts/$list" ".venv/$list"
  done
}

# The pinned Node.js packages, in node_modules.
install_node() {
  install_packages node
  cmp -s package.json node_modules/.installed.json && return
  npm install --silent --no-package-lock --no-audit --no-fund --ignore-scripts
  cp package.json node_modules/.installed.json
}

# SeaweedFS, a real S3 server, in .programs. Debian 12 has none that checks signatures.
install_s3_server() {
  [[ -x .programs/bin/weed ]] && return
  local conda
  if ! conda=$(command -v micromamba || command -v mamba || command -v conda); then
    echo "Install micromamba or conda, or put SeaweedFS's program at .programs/bin/weed" >&2
    return 1
  fi
  echo "Installing SeaweedFS into .programs" >&2
  "$conda" create --quiet --yes --prefix "$PWD/.programs" --override-channels --channel conda-forge \
    seaweedfs=4.18 >/dev/null
}

# Debian's prometheus, promtool, vmalert and rsyslogd, in .monitoring. Their packages are only
# unpacked, since to install them would start services.
install_monitoring() {
  [[ -x .monitoring/usr/sbin/rsyslogd ]] && return
  echo "Unpacking Prometheus, vmalert and rsyslog into .monitoring" >&2
  local package
  as_root apt-get update -qq
  mkdir -p .monitoring
  for package in prometheus victoria-metrics rsyslog; do
    (cd .monitoring && apt-get download -qq -o APT::Sandbox::User="$(id -un)" "$package" &&
      dpkg-deb --extract "$package"_*.deb . && rm "$package"_*.deb)
  done
}
