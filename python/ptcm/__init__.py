"""Punctured trellis-coded modulation over channels with intersymbol interference.

>>> import numpy as np
>>> from gnuradio import ptcm
>>> scheme = ptcm.Scheme([0o13, 0o15], puncturing=[[1, 0], [1, 1]], constellation="4ask")
>>> taps = ptcm.channel_taps("lin", memory=4)
>>> symbols = scheme.modulate([1, 0, 1, 1], terminate=True)
>>> samples = np.convolve(symbols, taps)[: len(symbols)]
>>> ptcm.Trellis(scheme, taps, max_states=16).decode(samples, terminated=True).tolist()
[1, 0, 1, 1]
"""

from ._blocks import (
    ber_counter,
    demodulator,
    encoder,
    isi_channel,
    mapper,
    modulator,
    prefilter,
    rsse_decoder,
)
from ._channels import channel_taps
from ._design.search import search
from ._native import simd_target, simd_targets
from ._native import version as __version__
from ._notation import generators_from_fec
from ._packets import Packet, PacketReceiver, modulate_packet, packet_rx, packet_tx
from ._prefilter import NotMinimumPhaseWarning, Prefilter, minimum_phase
from ._scheme import Scheme
from ._simulation.results import SweepResult
from ._simulation.sweep import sweep
from ._simulation.threshold import required_ebn0
from ._stream import StreamDecoder
from ._taps_reader import read_taps
from ._trellis import Trellis

__all__ = [
    "NotMinimumPhaseWarning",
    "Packet",
    "PacketReceiver",
    "Prefilter",
    "Scheme",
    "StreamDecoder",
    "SweepResult",
    "Trellis",
    "__version__",
    "ber_counter",
    "channel_taps",
    "demodulator",
    "encoder",
    "generators_from_fec",
    "isi_channel",
    "mapper",
    "minimum_phase",
    "modulate_packet",
    "modulator",
    "packet_rx",
    "packet_tx",
    "prefilter",
    "read_taps",
    "required_ebn0",
    "rsse_decoder",
    "search",
    "simd_target",
    "simd_targets",
    "sweep",
]
