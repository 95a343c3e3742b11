# SPDX-License-Identifier: GPL-3.0-or-later
# A user's C++ program. scripts/check-install builds it against each installation.
cmake_minimum_required(VERSION 3.22)
project(consumer LANGUAGES CXX)

find_package(gnuradio-sparse_ofdm 1.0 REQUIRED)
add_executable(consumer consumer.cc)
target_link_libraries(consumer PRIVATE gnuradio::gnuradio-sparse_ofdm)
