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
        environment["SOAPY_SDR_ROOT"] = os.devnull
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


def finding(name, **settings):
    command = [sys.executable, "-m", "gnuradio.ptcm", "doctor", "--json"]
    result = subprocess.run(command, env=os.environ | settings, capture_output=True)
    return next(each for each in json.loads(result.stdout)["findings"] if each["name"] == name)


def test_lists_the_radio_drivers(file_radio):
    assert finding("radio drivers")["state"] == "ptcm_file"
    assert "apt install" in finding("radio drivers", SOAPY_SDR_PLUGIN_PATH="")["fix"]


def test_notices_that_the_editor_lacks_gtk(tmp_path):
    (tmp_path / "gi.py").write_text(
        "def require_version(name, _): raise ValueError(f'Namespace {name} not available')"
    )
    broken = finding("GRC's editor", PYTHONPATH=f"{tmp_path}:{os.environ.get('PYTHONPATH', '')}")
    assert broken["required"]
    assert "gir1.2-gtk-3.0" in broken["fix"]
