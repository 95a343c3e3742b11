# SPDX-License-Identifier: GPL-3.0-or-later
"""Recordings, raw or SigMF, in files or pipes.

formats      how a sample is stored
names        what a recording's name says about it
recording    a recording that is to be read: where its samples lie, and what is known of them
sigmf_input  reads metadata as other tools write it
sigmf_output writes metadata
wav          the header and samples of a WAV file
wav_input    opens one
streams      the blocks that read and write a file or pipe
source, sink the same with resampling, for a profile
"""
