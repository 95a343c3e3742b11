# SPDX-License-Identifier: GPL-3.0-or-later
id: sparse_ofdm_packet_counter
label: QT GUI Packet Counter
category: '[Sparse OFDM]'
flags: [not_dsp, disable_bypass, need_qt_gui, python]

parameters:
-   id: receiver
    label: Receiver (ID)
    dtype: name
    default: sparse_ofdm_receiver_0
-   id: label
    label: Label
    dtype: string
    default: Packets
-   id: window
    label: Window (frames)
    dtype: int
    default: '200'
    hide: part
-   id: gui_hint
    label: GUI Hint
    dtype: gui_hint
    default: ''
    hide: part

asserts:
- ${ len(receiver) > 0 }
- ${ window >= 1 }

templates:
    imports: import gnuradio.sparse_ofdm.qtgui
    make: |-
        gnuradio.sparse_ofdm.qtgui.packet_counter(self.${receiver}, ${label}, ${window})
        ${gui_hint() % ('self.' + id)}

documentation: |-
    Shows the share of packets that a receiver has lost lately, and its totals.

    Parameters:
    Receiver: the ID of a Sparse OFDM Receiver, or of a Frame Decoder.
    Window: the share covers about this many of the latest frames.
    GUI Hint: row, column, row span, column span.

    Packets count as lost by the gaps in their sequence numbers. While frames are found and none \
    gives a packet, the loss reads 100%.

file_format: 1
