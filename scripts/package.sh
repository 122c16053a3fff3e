#!/usr/bin/env bash
# package.sh DIRECTORY: makes the packages there from build/. Run through ./run.
set -euo pipefail
umask 022
mkdir -p "$1"
target=$(realpath "$1")
version=$(build/bin/storyboard --version | cut -d ' ' -f 2)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

make_deb() {
  local root=$work/debian/storyboard architecture depends
  cmake --install build --prefix "$root/usr" --strip >/dev/null
  gzip -9n "$root/usr/share/man/man1/storyboard.1"
  mv "$root/usr/share/doc/storyboard/"{LICENSE,copyright}
  install -Dm 644 -t "$root/lib/systemd/system" deploy/systemd/*.{service,timer}
  install -Dm 644 -t "$root/etc/storyboard" deploy/systemd/*.conf
  install -Dm 755 -t "$root/DEBIAN" deploy/debian/{postinst,prerm,postrm}
  (cd "$root" && find etc -type f -printf '/%p\n' | sort) >"$root/DEBIAN/conffiles"
  echo 'activate-noawait ldconfig' >"$root/DEBIAN/triggers"

  touch "$work/debian/control"
  depends=$(cd "$work" && find "$root/usr" -type f \( -name '*.so*' -o -path '*/bin/storyboard' \) -print0 |
    xargs -0 dpkg-shlibdeps -O --ignore-missing-info --warnings=0 -l"$root/usr/lib/storyboard")
  architecture=$(dpkg --print-architecture)
  sed -e "s/@VERSION@/$version/; s/@ARCHITECTURE@/$architecture/; s/@DEPENDS@/${depends#*=}/" \
    -e "s/@SIZE@/$(du -sk "$root" | cut -f 1)/" deploy/debian/control >"$root/DEBIAN/control"
  dpkg-deb --root-owner-group -Zzstd -z9 --build "$root" "$target/storyboard_${version}_$architecture.deb" >/dev/null
}

# With all libraries but the C library, for machines where nothing can be installed.
make_archive() {
  local root=$work/archive library package
  cmake --install build --prefix "$root" --strip >/dev/null
  for library in $(ldd "$root/bin/storyboard" "$root"/lib/storyboard/*.so | awk '$3 ~ /^\/(usr\/)?lib/ { print $3 }' | sort -u); do
    package=$(dpkg --search "*/$(basename "$(realpath "$library")")" | head -n 1 | cut -d : -f 1)
    [[ $package != libc6 ]] || continue
    cp "$library" "$root/lib/storyboard"
    install -Dm 644 "/usr/share/doc/$package/copyright" "$root/share/doc/storyboard/bundled/$package"
  done
  # shellcheck disable=SC2016 # The loader expands it.
  patchelf --force-rpath --set-rpath '$ORIGIN/../lib/storyboard' "$root/bin/storyboard"
  tar -C "$root" --owner=0 --group=0 -czf "$target/storyboard-$version-linux-$(uname -m).tar.gz" bin lib share
}

make_client_wheel() {
  cp -r python "$work/python"
  .venv/bin/pip wheel --quiet --disable-pip-version-check --no-deps --wheel-dir "$target" "$work/python"
}

# auditwheel adds the libraries that the archive has, so the archive's notices go with them.
make_engine_wheel() {
  # With the compiler's name and the flags that build/ has, ccache knows nearly every object.
  CXX=${CXX:-c++} .venv/bin/pip wheel --quiet --disable-pip-version-check --no-deps --wheel-dir "$work/plain" \
    --config-settings cmake.define.STORYBOARD_WARNINGS_AS_ERRORS=ON .
  # Debian 12's patchelf is too old for it.
  PATH=$PWD/.venv/bin:$PATH auditwheel repair --zip-compression-level 1 --wheel-dir "$work/repaired" "$work"/plain/*.whl \
    2>"$work/log" || { cat "$work/log" >&2 && return 1; }
  .venv/bin/wheel unpack --dest "$work/unpacked" "$work"/repaired/*.whl >/dev/null
  cp -r "$work/archive/share/doc/storyboard/bundled" "$work"/unpacked/*/storyboard_engine/share/doc/storyboard
  .venv/bin/wheel pack --dest-dir "$target" "$work"/unpacked/* >/dev/null
}

make_deb
make_archive
make_client_wheel
make_engine_wheel
ls -1 "$1"/*
