"""What the benchmarks share among themselves."""

import platform
import re
from pathlib import Path

from gnuradio import gr


def machine() -> str:
    model = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    return f"{model[1] if model else platform.machine()}, GNU Radio {gr.version()}"
