"""The ptcm command, in this process or in a shell."""

import shlex
import sys

from gnuradio.ptcm.cli import main

PTCM = f"{shlex.quote(sys.executable)} -m gnuradio.ptcm"


def ptcm_(command):
    return main(command.split())
