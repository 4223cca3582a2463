import json
import os
import subprocess
from pathlib import Path

import pytest


@pytest.mark.skipif("PTCM_BUILD_DIR" not in os.environ, reason="PTCM_BUILD_DIR names no build")
def test_an_installed_copy_stands_alone(tmp_path):
    build = os.environ["PTCM_BUILD_DIR"]
    prefix = tmp_path / "a prefix"
    subprocess.run(
        ["cmake", "--install", build, "--prefix", prefix], check=True, capture_output=True
    )
    bare = {"PATH": os.defpath, "HOME": str(tmp_path)}

    def output_of(*command):
        return subprocess.check_output(command, env=bare, cwd=tmp_path, text=True)

    assert (
        json.loads(output_of(prefix / "bin/ptcm", "live", "--bits", "1e4", "--json"))["bits"]
        == 10_000
    )
    assert f"libgnuradio-ptcm.so.0.1 => {prefix}" in output_of("ldd", *prefix.rglob("_native*.so"))
    blocks = {path.name for path in (Path(__file__).parents[1] / "grc").iterdir()}
    assert {path.name for path in (prefix / "share/gnuradio/grc/blocks").iterdir()} == blocks
