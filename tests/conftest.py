import faulthandler

import pytest
from gnuradio import ptcm


@pytest.fixture(params=ptcm.simd_targets())
def kernel(request, monkeypatch):
    """Runs a test once on each kernel."""
    monkeypatch.setenv("PTCM_SIMD", request.param)
    return request.param


@pytest.fixture(autouse=True)
def _fail_instead_of_hanging():
    faulthandler.dump_traceback_later(300, exit=True, file=2)
    yield
    faulthandler.cancel_dump_traceback_later()
