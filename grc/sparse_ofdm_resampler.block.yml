# SPDX-License-Identifier: GPL-3.0-or-later
id: sparse_ofdm_resampler
label: Exact Resampler
category: '[Sparse OFDM]'
flags: [python]

parameters:
-   id: input_rate
    label: Input Rate (Hz)
    dtype: real
    default: 10e6
    hide: ${ 'none' if not input_radio else 'all' }
-   id: output_rate
    label: Output Rate (Hz)
    dtype: real
    default: 7.68e6
    hide: ${ 'none' if not output_radio else 'all' }
-   id: input_radio
    label: Input Radio
    dtype: name
    default: ''
    hide: ${ 'none' if input_radio else 'part' }
-   id: output_radio
    label: Output Radio
    dtype: name
    default: ''
    hide: ${ 'none' if output_radio else 'part' }
-   id: bandwidth
    label: Bandwidth (Hz)
    dtype: real
    default: '0'
    hide: ${ 'none' if bandwidth else 'part' }
-   id: length_tag
    label: Burst Tag
    dtype: string
    default: ''
    hide: ${ 'none' if length_tag else 'part' }
-   id: tail
    label: Tail (samples)
    dtype: int
    default: '0'
    hide: ${ 'none' if tail else 'part' }

inputs:
-   label: in
    domain: stream
    dtype: complex

outputs:
-   label: out
    domain: stream
    dtype: complex

asserts:
- ${ input_rate > 0 and output_rate > 0 }
- ${ input_radio or output_radio or 0.001 <= output_rate / input_rate <= 1000 }
- ${ bandwidth >= 0 }
- ${ input_radio or bandwidth <= input_rate }
- ${ output_radio or bandwidth <= output_rate }
- ${ tail == 0 or (tail > 0 and not length_tag) }

templates:
    imports: from gnuradio import sparse_ofdm
    make: |-
        sparse_ofdm.resampler(
            ${ 'self.%s.get_samp_rate()' % input_radio if input_radio() else input_rate },
            ${ 'self.%s.get_samp_rate()' % output_radio if output_radio() else output_rate },
            bandwidth=${bandwidth},
            length_tag=${length_tag},
            tail=${tail},
        )

documentation: |-
    Converts between a profile's sample rate and that of a radio or a recording, at any ratio. \
    Unlike the stock resamplers it has no delay, keeps nothing back at the end, and keeps times \
    and burst lengths exact.

    Parameters:
    Input Radio, Output Radio: the ID of a USRP Source or Sink. The rate that the radio really \
    makes is then read back from it, and used in place of the rate typed here.
    Bandwidth: the two-sided band to keep. 0 keeps 94% of the lower rate. A rate below the band \
    is refused.
    Burst Tag: the transmitter's, if it has one. Each burst is converted on its own, and the tag \
    gets its new length.
    Tail: silence to add once the input has ended, for a sink that sends only full buffers.

    Ports:
    in, out: samples at the two rates.

    Tags:
    Tags move to the first output at or after their sample. rx_time is corrected for that move, \
    and rx_rate becomes the output rate.

file_format: 1
