import subprocess


def test_the_core_in_cxx(test_programs):
    result = subprocess.run([test_programs / "core-tests"], capture_output=True, text=True)
    assert result.returncode == 0, result.stdout[:4000]
    assert "Status: SUCCESS" in result.stdout
