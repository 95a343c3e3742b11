# SPDX-License-Identifier: GPL-3.0-or-later
# GNU Radio's package file names the Python it was built for, whatever comes first on PATH.
find_package(Gnuradio 3.10 REQUIRED COMPONENTS runtime)
find_package(pybind11 REQUIRED)
