# SPDX-License-Identifier: GPL-3.0-or-later
id: sparse_ofdm_sparse_channel
label: Sparse Channel
category: '[Sparse OFDM]'
flags: [python]

parameters:
-   id: profile
    label: Profile
    dtype: raw
    default: "'lte5'"
-   id: model
    label: Model
    dtype: string
    default: vehicular-a
    options: [none, sparse, dense, vehicular-a, vehicular-b, epa, eva, etu, tdl-a, tdl-b,
        tdl-c, underwater, custom]
    option_labels: [None (AWGN), Sparse (random), Dense (random), ITU Vehicular A,
        ITU Vehicular B, 3GPP EPA, 3GPP EVA, 3GPP ETU, 3GPP TDL-A, 3GPP TDL-B,
        3GPP TDL-C, Underwater (random), Custom]
-   id: delays
    label: Delays (samples)
    dtype: real_vector
    default: '[0, 5.5, 20]'
    hide: ${ 'none' if model == 'custom' else 'all' }
-   id: powers
    label: Powers (linear)
    dtype: real_vector
    default: '[1, 0.5, 0.1]'
    hide: ${ 'none' if model == 'custom' else 'all' }
-   id: delay_spread
    label: Delay Spread (s)
    dtype: real
    default: 100e-9
    hide: ${ 'none' if model.lower().startswith('tdl') else 'all' }
-   id: redraw_interval
    label: Redraw Interval (samples)
    dtype: int
    default: '0'
    hide: ${ 'none' if model in ('sparse', 'dense', 'underwater') else 'all' }
-   id: doppler
    label: Doppler (Hz)
    dtype: real
    default: '100'
-   id: snr
    label: SNR (dB)
    dtype: real
    default: '25'
-   id: cfo
    label: Frequency Offset (Hz)
    dtype: real
    default: '0'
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
-   id: spectrum
    label: Doppler Spectrum
    dtype: string
    default: jakes
    options: [jakes, flat, static]
    option_labels: [Jakes, Flat, Static]
    hide: part
-   id: k_factor
    label: Rice Factor (linear)
    dtype: real
    default: '0'
    hide: ${ 'none' if k_factor else 'part' }
-   id: doppler_scale
    label: Doppler Scale (v/c)
    dtype: real
    default: '0'
    hide: ${ 'none' if doppler_scale else 'part' }
-   id: signal_power
    label: Signal Power (linear)
    dtype: real
    default: '0'
    hide: ${ 'none' if signal_power else 'part' }
-   id: length_tag
    label: Burst Tag
    dtype: string
    default: ''
    hide: ${ 'none' if length_tag else 'part' }

inputs:
-   label: in
    domain: stream
    dtype: complex

outputs:
-   label: out
    domain: stream
    dtype: complex

asserts:
- ${ sparse_ofdm._grc.is_channel_model(model) }
- ${ 0 <= doppler <= sparse_ofdm.profile(profile).sample_rate / 32 }
- ${ snr >= -100 }
- ${ abs(cfo) <= sparse_ofdm.profile(profile).sample_rate / 2 }
- ${ abs(clock_ppm) <= 10000 }
- ${ abs(doppler_scale) <= 0.02 }
- ${ 0 <= seed < 2**64 }
- ${ spectrum in ('jakes', 'flat', 'static') }
- ${ k_factor >= 0 }
- ${ delay_spread > 0 }
- ${ 0 <= signal_power <= 1e20 }
- ${ redraw_interval == 0 or redraw_interval >= sparse_ofdm.profile(profile).grid.fft_len }
- ${ model != 'custom' or 1 <= len(delays) == len(powers) <= 256 }
- ${ model != 'custom' or all(0 <= delay <= 32768 for delay in delays) }
- ${ model != 'custom' or (all(power >= 0 for power in powers) and sum(powers) > 0) }

templates:
    imports: from gnuradio import sparse_ofdm
    make: |-
        sparse_ofdm.sparse_channel(
            ${profile},
            model=${model},
            % if model() == 'custom':
            delays=${delays},
            powers=${powers},
            % elif model() in ('sparse', 'dense', 'underwater'):
            redraw_interval=${redraw_interval},
            % endif
            delay_spread=${delay_spread},
            doppler=${doppler},
            snr=${snr},
            cfo=${cfo},
            clock_ppm=${clock_ppm},
            seed=${seed},
            spectrum=${spectrum},
            k_factor=${k_factor},
            doppler_scale=${doppler_scale},
            signal_power=${signal_power},
            length_tag=${length_tag},
        )
    callbacks:
    - set_doppler(${doppler})
    - set_snr(${snr})
    - set_cfo(${cfo})
    - set_clock_ppm(${clock_ppm})
    - set_doppler_scale(${doppler_scale})

documentation: |-
    Emulates paths that fade within a symbol, a clock offset, a frequency offset and noise. \
    Doppler, SNR, both offsets and Doppler Scale may change while the flowgraph runs, with no \
    jump in gain, phase or time.

    Parameters:
    Profile: the ID of a Sparse OFDM Profile block, or a profile's name in quotes.
    Model: the paths, of unit power together. Custom takes real-valued Delays and their Powers. \
    The TDL models scale with the rms Delay Spread.
    Redraw Interval: between fresh draws of a random model. 0 keeps the first draw.
    Doppler: the largest shift. At 0 the gains are one frozen draw.
    SNR: Es/N0 per active carrier, averaged over the fading. float('inf') adds no noise.
    Clock Offset: how fast the receiver's clock runs.
    Seed: one seed gives one output.
    Doppler Spectrum: Static gives each path its mean power and a random phase.
    Rice Factor: of the first path. 0 is Rayleigh.
    Doppler Scale: for sound, the speed of approach over the speed of the wave.
    Signal Power: the input's mean power, to which SNR refers. 0 means this module's \
    transmitter.
    Burst Tag: the transmitter's, if it has one. Each burst then leaves whole without waiting \
    for the next.

    Ports:
    in, out: samples at the profile's rate. The block adds no delay.

    Tags:
    Every tag stays on its sample.

file_format: 1
