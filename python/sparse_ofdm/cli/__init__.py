# SPDX-License-Identifier: GPL-3.0-or-later
"""The sparse-ofdm command.

Each subcommand is a module named in `main.COMMANDS`, imported only when it is asked for. Its
docstring is its help text, and it has two functions:

    add_arguments(parser)    --profile and --json are there already
    run(arguments) -> int    the exit status; a ValueError or OSError becomes one line and status 2
"""
