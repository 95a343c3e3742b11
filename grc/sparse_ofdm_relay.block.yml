# SPDX-License-Identifier: GPL-3.0-or-later
id: sparse_ofdm_relay
label: Amplify-and-Forward Relay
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
    dtype: complex

outputs:
-   label: out
    domain: stream
    dtype: complex

asserts:
- ${ sparse_ofdm.profile(profile).carrier_frequency > 0 }

templates:
    imports: from gnuradio import sparse_ofdm
    make: sparse_ofdm.relay(${profile})

documentation: |-
    A half-duplex relay. It records each frame and then sends it on at a transmitter's power, \
    noise and all. It is deaf while it sends. Set the transmitter's Gap to \
    sparse_ofdm.relay_gap(profile), which leaves the relay a slot after each frame.

    Parameters:
    Profile: the ID of a Sparse OFDM Profile block, or a profile's name in quotes. It needs a \
    sound carrier.

    Ports:
    in: the samples that the relay hears.
    out: the samples that it sends, one for each input; zeros while it listens.

    Tags:
    None passes.

file_format: 1
