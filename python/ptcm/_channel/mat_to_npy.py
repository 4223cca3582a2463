"""A script that turns a .mat file's taps on stdin into a .npy file on stdout.

It runs in a process of its own because SciPy's reader can crash on a damaged file.
"""

import io
import sys

import numpy as np
from scipy.io import loadmat, whosmat

REFUSED = 2
_MOST_NUMBERS = 1 << 20


def main() -> int:
    data = sys.stdin.buffer.read()
    shapes = {name: shape for name, shape, _ in whosmat(io.BytesIO(data))}
    names = list(shapes) if len(shapes) == 1 else [name for name in ("taps", "h") if name in shapes]
    if len(names) != 1 or np.prod(shapes[names[0]], dtype=float) > _MOST_NUMBERS:
        print(f"it holds {', '.join(shapes) or 'nothing'}; save one short vector, or call it taps")
        return REFUSED
    converted = io.BytesIO()
    np.save(
        converted, loadmat(io.BytesIO(data), variable_names=names)[names[0]], allow_pickle=False
    )
    sys.stdout.buffer.write(converted.getvalue())
    return 0


if __name__ == "__main__":
    sys.exit(main())
