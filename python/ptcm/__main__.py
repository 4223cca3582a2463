"""`python3 -m gnuradio.ptcm` is the `ptcm` command."""

import sys

from .cli import main

sys.exit(main())
