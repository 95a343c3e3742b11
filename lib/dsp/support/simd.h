// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// Include this before <hwy/foreach_target.h>. It limits Highway to three builds of each kernel,
// chosen at run time: AVX-512, AVX2 (or NEON) and the portable one.
#define HWY_DISABLED_TARGETS \
    (HWY_SSSE3 | HWY_SSE4 | HWY_AVX3_DL | HWY_SVE | HWY_SVE2 | HWY_SVE_256 | HWY_SVE2_128)
