# SPDX-License-Identifier: GPL-3.0-or-later
# Removes the files that `manifest` lists, their byte code, and the module's own folders.
#   cmake -Dmanifest=install_manifest.txt -P uninstall.cmake

if(NOT EXISTS "${manifest}")
    message(FATAL_ERROR "Nothing was installed from this build: ${manifest} is missing.")
endif()

# An empty package folder would still import. Folders that others share are left.
function(remove_own_empty_folders folder)
    while(folder MATCHES "/(sparse_ofdm|gnuradio-sparse_ofdm|gr-sparse-ofdm)(/|$)")
        execute_process(COMMAND rmdir "${folder}/__pycache__" ERROR_QUIET)
        execute_process(COMMAND rmdir "${folder}" RESULT_VARIABLE not_empty ERROR_QUIET)
        if(not_empty)
            break()
        endif()
        cmake_path(GET folder PARENT_PATH folder)
    endwhile()
endfunction()

file(STRINGS "${manifest}" files ENCODING UTF-8)
list(TRANSFORM files PREPEND "$ENV{DESTDIR}")
foreach(file IN LISTS files)
    cmake_path(GET file PARENT_PATH folder)
    cmake_path(GET file STEM stem)
    file(GLOB byte_code "${folder}/__pycache__/${stem}.*.pyc")
    file(REMOVE "${file}" ${byte_code})
    if(EXISTS "${file}")
        message(FATAL_ERROR "Cannot remove ${file}. Was it installed with sudo?")
    endif()
    remove_own_empty_folders("${folder}")
endforeach()
list(LENGTH files count)
message(STATUS "Removed ${count} files")
