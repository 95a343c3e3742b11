# SPDX-License-Identifier: GPL-3.0-or-later
id: sparse_ofdm_relay_channel
label: Relay Channel
category: '[Sparse OFDM]'
flags: [python]

parameters:
-   id: profile
    label: Profile
    dtype: raw
    default: "'acoustic'"
-   id: model
    label: Model
    dtype: string
    default: underwater
    options: [none, sparse, dense, vehicular-a, vehicular-b, epa, eva, etu, tdl-a, tdl-b,
        tdl-c, underwater, custom]
    option_labels: [None (AWGN), Sparse (random), Dense (random), ITU Vehicular A,
        ITU Vehicular B, 3GPP EPA, 3GPP EVA, 3GPP ETU, 3GPP TDL-A, 3GPP TDL-B,
        3GPP TDL-C, Underwater (random), Custom]
-   id: delays
    label: Delays (samples)
    dtype: real_vector
    default: '[0, 15.5, 40]'
    hide: ${ 'none' if model == 'custom' else 'all' }
-   id: powers
    label: Powers (linear)
    dtype: real_vector
    default: '[1, 0.5, 0.1]'
    hide: ${ 'none' if model == 'custom' else 'all' }
-   id: doppler
    label: Doppler Spread (Hz)
    dtype: real
    default: '0.2'
-   id: snr
    label: SNR (dB)
    dtype: real
    default: '25'
-   id: doppler_scale
    label: Source Scale (v/c)
    dtype: real
    default: '0'
-   id: relay_doppler_scale
    label: Relay Scale (v/c)
    dtype: real
    default: '0'
-   id: direct_loss
    label: Direct Loss (dB)
    dtype: real
    default: '0'
-   id: cfo
    label: Frequency Offset (Hz)
    dtype: real
    default: '0'
    hide: ${ 'none' if cfo else 'part' }
-   id: clock_ppm
    label: Clock Offset (ppm)
    dtype: real
    default: '0'
    hide: ${ 'none' if clock_ppm else 'part' }
-   id: seed
    label: Seed
    dtype: int
    default: '0'
    hide: part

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
- ${ sparse_ofdm._grc.is_channel_model(model) }
- ${ 0 <= doppler <= sparse_ofdm.profile(profile).sample_rate / 32 }
- ${ snr >= -100 }
- ${ abs(cfo) <= sparse_ofdm.profile(profile).sample_rate / 2 }
- ${ abs(clock_ppm) <= 10000 }
- ${ abs(doppler_scale) <= 0.02 }
- ${ model != 'custom' or 1 <= len(delays) == len(powers) <= 256 }
- ${ model != 'custom' or (min(*delays, *powers) >= 0 and sum(powers) > 0) }
- ${ abs(relay_doppler_scale) <= 0.01 }
- ${ direct_loss >= 0 }
- ${ 0 <= seed <= 2**63 }

templates:
    imports: from gnuradio import sparse_ofdm
    make: |-
        sparse_ofdm.relay_channel(
            ${profile},
            model=${model},
            % if model() == 'custom':
            delays=${delays},
            powers=${powers},
            % endif
            doppler=${doppler},
            snr=${snr},
            doppler_scale=${doppler_scale},
            relay_doppler_scale=${relay_doppler_scale},
            direct_loss=${direct_loss},
            cfo=${cfo},
            clock_ppm=${clock_ppm},
            seed=${seed},
        )
    callbacks:
    - set_doppler(${doppler})
    - set_snr(${snr})

documentation: |-
    Emulates the direct path plus two hops with an amplify-and-forward relay between them. The \
    three fade independently. Set the transmitter's Gap to sparse_ofdm.relay_gap(profile), which \
    leaves the relay a slot after each frame.

    Parameters:
    Profile: the ID of a Sparse OFDM Profile block, or a profile's name in quotes. It needs a \
    sound carrier.
    Model, Delays, Powers, Doppler Spread, SNR: of each hop, as in the Sparse Channel. The last \
    two may change while the flowgraph runs.
    Source Scale: the source's speed of approach over the speed of sound. 0.001 is 1.5 m/s in \
    water.
    Relay Scale: the same for the relay's own motion while it sends.
    Direct Loss: by which the direct path is weaker than a hop. float('inf') blocks it.
    Frequency Offset, Clock Offset: the source's.

    Ports:
    in: the source's samples.
    out: the samples at the destination, where each frame arrives twice.

file_format: 1
