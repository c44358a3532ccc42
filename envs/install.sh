#!/bin/sh
# Usage: envs/install.sh FOLDER PINS [LOWEST_MINOR]
# Makes a virtual environment if need be, and installs the pins and this checkout into it.
# PYTHON names the interpreter; otherwise the first suitable one on the PATH serves.
# With --check in place of PINS, it only says by its status whether the environment is usable.
set -eu
folder=$1 pins=$2 lowest=${3:-11}
python=$folder/bin/python

suits() {
    "$1" -c "import sys; sys.exit(not (3, $lowest) <= sys.version_info < (3, 15))" 2>/dev/null
}

# An environment holds its own path and the checkout's, so it cannot be moved or copied.
usable() {
    [ "$(cat "$folder/.checkout" 2>/dev/null)" = "$(pwd -P)" ] && suits "$python"
}

create() {
    for candidate in "$@"; do
        if suits "$candidate"; then
            "$candidate" -m venv --clear "$folder"
            pwd -P >"$folder/.checkout"
            return
        fi
    done
    echo "This needs Python 3.$lowest to 3.14. Name one with: make PYTHON=/path/to/python" >&2
    exit 1
}

if [ "$pins" = --check ]; then
    usable
    exit
fi

# Elsewhere the pins have no wheels, and pip would fail only after a long attempt to build them.
platform=$(uname -sm)
case $platform in
"Linux x86_64" | "Linux aarch64")
    libc=$(getconf GNU_LIBC_VERSION 2>/dev/null) || libc="no glibc"
    platform="$platform with $libc"
    case $libc in "no glibc" | "glibc 2."? | "glibc 2.1"? | "glibc 2.2"[0-7]) false ;; esac
    ;;
*) [ "$platform" = "Darwin arm64" ] ;;
esac || {
    echo "vitriblend does not run on $platform. It needs Linux with glibc 2.28 or later," \
        "on x86-64 or ARM, or a Mac with Apple silicon. On Windows, use WSL 2." >&2
    exit 1
}

if ! usable || ! "$python" -m pip --version >/dev/null 2>&1; then
    if [ -n "${PYTHON:-}" ]; then
        create "$PYTHON"
    else
        create python3 python3.13 python3.12 python3.11 python3.14 python
    fi
fi

with_uv() { "$python" -m uv pip install --quiet --python "$python" "$@"; }
with_pip() { "$python" -m pip install --quiet --disable-pip-version-check --no-compile "$@"; }

echo "Installing $pins into $folder"
# uv takes seconds where pip takes minutes, but it does not read pip's settings, such as a mirror.
if ! { with_pip --requirement envs/installer.txt && with_uv --requirement "$pins"; }; then
    echo "uv did not succeed, so pip takes over." >&2
    with_pip --requirement "$pins"
fi
with_pip --no-deps --no-build-isolation --editable .

# Hundreds of short jobs import these libraries. Their own tests are half of their code.
"$python" -m compileall -qq -j 0 -x '[/]tests?[/]' "$folder"/lib/python*/site-packages src || true
