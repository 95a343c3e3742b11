# SPDX-License-Identifier: GPL-3.0-or-later
id: sparse_ofdm_pilot_inserter
label: Pilot Inserter
category: '[Sparse OFDM]'
flags: [python]

parameters:
-   id: profile
    label: Profile
    dtype: raw
    default: "'lte5'"

inputs:
-   label: cells
    domain: stream
    dtype: complex

outputs:
-   label: out
    domain: stream
    dtype: complex
    vlen: ${ sparse_ofdm.profile(profile).grid.fft_len }

asserts:
- ${ sparse_ofdm.profile(profile) }

templates:
    imports: from gnuradio import sparse_ofdm
    make: |-
        sparse_ofdm.pilot_inserter(
            sparse_ofdm.profile(${profile}).grid,
            sparse_ofdm.profile(${profile}).symbols,
        )

documentation: |-
    Lays data cells and pilots on OFDM symbols. The pattern is the profile's: comb, scattered, \
    block, antipodal pairs, or your own lists.

    Parameters:
    Profile: the ID of a Sparse OFDM Profile block, or a profile's name in quotes.

    Ports:
    cells: profile.data_cells points a frame, from the Frame Encoder or from any source of \
    points.
    out: one vector of fft_len a symbol, with DC in the middle.

    Tags:
    None is needed. A frame_start tag begins a frame and drops an unfinished one. All tags of a \
    frame move to its first vector.

file_format: 1
