# SPDX-License-Identifier: GPL-3.0-or-later
# shellcheck shell=bash
# What the scripts share: the project's folders and GNU Radio's Python.

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
build=${SPARSE_OFDM_BUILD_DIR:-$root/build}
venv=$root/.venv

# Prints the Python that GNU Radio was built for, which need not be the first on PATH.
gnuradio_python() {
    local candidate
    for candidate in "$(gnuradio-config-info --prefix 2>/dev/null)/bin/python3" $(type -ap python3); do
        if "$candidate" -c 'import gnuradio' 2>/dev/null; then
            echo "$candidate"
            return
        fi
    done
    echo "No python3 here can import gnuradio. Run scripts/setup to install it." >&2
    return 1
}
