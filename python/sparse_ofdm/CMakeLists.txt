# SPDX-License-Identifier: GPL-3.0-or-later
# The build tree holds an importable package: links to the sources beside the extension module.
set(package_build_dir ${PROJECT_BINARY_DIR}/site/gnuradio/sparse_ofdm)
file(MAKE_DIRECTORY ${package_build_dir})
file(GLOB package_entries CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR}
     *.py *.pyi py.typed */__init__.py)
list(TRANSFORM package_entries REPLACE "/__init__.py$" "")
foreach(entry IN LISTS package_entries)
    file(CREATE_LINK ${CMAKE_CURRENT_SOURCE_DIR}/${entry} ${package_build_dir}/${entry} SYMBOLIC)
endforeach()

add_subdirectory(bindings)
