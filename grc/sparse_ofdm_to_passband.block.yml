# SPDX-License-Identifier: GPL-3.0-or-later
id: sparse_ofdm_to_passband
label: To Passband
category: '[Sparse OFDM]'
flags: [python]

parameters:
-   id: profile
    label: Profile
    dtype: raw
    default: "'acoustic'"
-   id: audio_rate
    label: Audio Rate (Hz)
    dtype: real
    default: '48000'

inputs:
-   label: in
    domain: stream
    dtype: complex

outputs:
-   label: out
    domain: stream
    dtype: float

asserts:
- ${ sparse_ofdm.profile(profile).carrier_frequency > 0 }
- ${ sparse_ofdm._grc.audio_rate_holds_profile(audio_rate, profile) }

templates:
    imports: from gnuradio import sparse_ofdm
    make: sparse_ofdm.to_passband(${profile}, audio_rate=${audio_rate})

documentation: |-
    Puts a profile's signal on its carrier, for an Audio Sink or a Wav File Sink.

    Parameters:
    Profile: the ID of a Sparse OFDM Profile block, or a profile's name in quotes. It needs a \
    sound carrier.
    Audio Rate: more than twice the signal's highest frequency.

    Ports:
    in: complex samples at the profile's rate.
    out: real samples at the audio rate.

file_format: 1
