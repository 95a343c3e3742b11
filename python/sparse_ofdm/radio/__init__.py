# SPDX-License-Identifier: GPL-3.0-or-later
"""Radios, through GNU Radio's UHD and Soapy blocks.

frontend     what is asked of a radio, and the checks of what it really does
usrp, soapy  the two drivers behind that interface; each loads its library when it is imported
ends         a radio as a source or sink of samples at a profile's rate
"""
