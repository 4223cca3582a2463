"""Compiles flowgraphs with grcc, and runs what comes out."""

import os
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
EXAMPLES = ROOT / "examples"


def compile_flowgraphs(folder, *flowgraphs):
    """Returns a function that runs Python beside the compiled files, and gives its stdout."""

    def run(*command):
        settings = {
            "HOME": str(folder),
            "GRC_BLOCKS_PATH": str(ROOT / "grc"),
            "QT_QPA_PLATFORM": "offscreen",
        }
        result = subprocess.run(
            command,
            cwd=folder,
            env=os.environ | settings,
            capture_output=True,
            text=True,
            timeout=120,
        )
        assert result.returncode == 0, result.stdout + result.stderr
        return result.stdout

    run("grcc", "-o", folder, *flowgraphs)
    return lambda *arguments: run(sys.executable, *arguments)
