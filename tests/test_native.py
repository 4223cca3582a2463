import subprocess


def test_the_receivers_stages(test_programs):
    result = subprocess.run([test_programs / "stage-tests"], capture_output=True, text=True)
    assert result.returncode == 0, result.stdout[:4000]
    assert "Status: SUCCESS" in result.stdout
