# SPDX-License-Identifier: GPL-3.0-or-later
id: sparse_ofdm_cfo_bomp_sync
label: CFO-BOMP Sync
category: '[Sparse OFDM]'
flags: [python]

parameters:
-   id: profile
    label: Profile
    dtype: raw
    default: "'lte5'"
-   id: max_offset
    label: Largest Offset (carriers)
    dtype: real
    default: '8'

inputs:
-   label: in
    domain: stream
    dtype: complex

outputs:
-   label: frames
    domain: stream
    dtype: complex

asserts:
- ${ 0 <= max_offset <= max(8, sparse_ofdm.profile(profile).grid.fft_len / 2) }

templates:
    imports: from gnuradio import sparse_ofdm
    make: sparse_ofdm.cfo_bomp_sync(${profile}, max_offset=${max_offset})

documentation: |-
    Finds frames in a stream and removes their frequency offset, which it estimates jointly with \
    the sparse channel. An equalizer comes next.

    Parameters:
    Profile: the ID of a Sparse OFDM Profile block, or a profile's name in quotes.
    Largest Offset: the frequency offset to search, in carrier spacings. 8 is ±120 kHz on lte5.

    Ports:
    in: samples at the profile's rate, at any level.
    frames: profile.frame_len samples a frame, without offset and at unit power per carrier. \
    Nothing comes out between frames.

    Tags:
    rx_time (in): optional. It gives each frame a time, and shows samples lost in an overflow.
    frame_start (out): on each frame's first sample, a dictionary with offset (the input \
    sample), rx_time, cfo_hz and power_db.

file_format: 1
