"""Runs blocks on arrays."""

import time

import numpy as np
import pmt
from gnuradio import blocks, gr

# Limits on the items per call of work(); None leaves the scheduler alone.
CUTS = [None, 1, 7, 500]


def make_tags(tags):
    return [
        gr.tag_utils.python_to_tag((offset, pmt.intern(key), pmt.from_long(offset), pmt.PMT_F))
        for offset, key in tags
    ]


def source_of(data, tags=(), repeat=False, vlen=1):
    data = np.asarray(data)
    kind = blocks.vector_source_c if np.iscomplexobj(data) else blocks.vector_source_b
    return kind(data.tolist(), repeat, vlen, make_tags(tags))


def run(data, *chain, tags=(), cut=None, vlen=1):
    """Returns the chain's output, and its tags as (offset, key, offset at the source)."""
    size = chain[-1].output_signature().sizeof_stream_item(0)
    if chain[-1].name() in ("mapper", "modulator", "isi_channel", "prefilter"):
        sink, dtype = blocks.vector_sink_c(), np.complex64
    elif chain[-1].name() == "ber_counter":
        sink, dtype = blocks.vector_sink_f(), np.float32
    else:
        sink, dtype = blocks.vector_sink_b(size), np.uint8
    flowgraph = gr.top_block()
    source = source_of(data, tags, vlen=vlen)
    flowgraph.connect(source, *chain, sink)
    for block in (source, *chain) if cut else ():
        block.set_max_noutput_items(cut * block.output_multiple())
    flowgraph.run()
    found = [(tag.offset, str(tag.key), pmt.to_python(tag.value)) for tag in sink.tags()]
    return np.array(sink.data(), dtype), sorted(found)


def wait_until(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline, "the flowgraph never got there"
        time.sleep(0.002)
