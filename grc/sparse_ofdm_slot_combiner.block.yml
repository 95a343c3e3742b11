# SPDX-License-Identifier: GPL-3.0-or-later
id: sparse_ofdm_slot_combiner
label: Slot Combiner
category: '[Sparse OFDM]'
flags: [python]

parameters:
-   id: profile
    label: Profile
    dtype: raw
    default: "'acoustic'"

inputs:
-   label: in
    domain: stream
    dtype: float

outputs:
-   label: out
    domain: stream
    dtype: float

asserts:
- ${ sparse_ofdm.profile(profile) }

templates:
    imports: from gnuradio import sparse_ofdm
    make: sparse_ofdm.slot_combiner(${profile})

documentation: |-
    Combines the direct and the relayed copy of a frame. The first copy passes at once. A later \
    one is dropped if the frame has passed its CRC, and is otherwise added to the earlier. So \
    each packet is delivered once.

    Parameters:
    Profile: the ID of a Sparse OFDM Profile block, or a profile's name in quotes.

    Ports:
    in: soft bits from an equalizer.
    out: soft bits for the Frame Decoder.

    Tags:
    frame_start: begins a frame, and its header tells which frames are copies.

file_format: 1
