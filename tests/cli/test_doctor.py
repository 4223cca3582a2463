import json
import os
import subprocess
import sys

from gnuradio import ptcm


def test_finds_each_problem_and_register_mends_it(tmp_path):
    """As from a venv: this process can import the package, and the system's Python cannot."""
    script = (
        f"import sys; sys.path.append({ptcm.__path__[0] + '/../..'!r}); import runpy; "
        "runpy.run_module('gnuradio.ptcm', run_name='__main__')"
    )

    def problems(*options, **settings):
        environment = {"PATH": os.defpath, "HOME": str(tmp_path), **settings}
        result = subprocess.run(
            [sys.executable, "-c", script, "doctor", "--json", *options],
            env=environment,
            capture_output=True,
        )
        names = {
            each["name"]
            for each in json.loads(result.stdout)["findings"]
            if each["fix"] and each["required"]
        }
        assert result.returncode == bool(names)
        return names

    is_installed = (
        subprocess.run(
            [sys.executable, "-Ic", "import gnuradio.ptcm"], capture_output=True
        ).returncode
        == 0
    )
    assert is_installed or problems() == {"GRC blocks", "GRC's Python"}
    assert problems("--register") == set()
    assert problems(PTCM_SIMD="mmx") == {"kernel"}
