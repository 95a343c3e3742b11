// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

//! Marks what the shared library exports. It does not use GNU Radio's macro, because the
//! kernels build without GNU Radio.
#define SPARSE_OFDM_API __attribute__((visibility("default")))
