id: ptcm_rsse_decoder
label: P-TCM RSSE Decoder
category: '[P-TCM]'
flags: [python]

parameters:
-   id: trellis
    label: Trellis
    dtype: raw
    default: ptcm_trellis_0
-   id: depth
    label: Decision Depth
    dtype: raw
    default: None
    hide: part
-   id: unknown_start
    label: Start
    dtype: enum
    default: 'False'
    options: ['False', 'True']
    option_labels: [Zero state, Unknown state]
-   id: restart_tag
    label: Restart Tag
    dtype: string
    default: period_start
    hide: part
-   id: max_latency
    label: Max Latency
    dtype: int
    default: '0'
    hide: ${ 'none' if max_latency else 'part' }
-   id: check
    label: Settings
    dtype: ${ _editor.check('rsse_decoder', vars()) if '_editor' in vars() else 'raw' }
    hide: all

inputs:
-   domain: stream
    dtype: complex
-   domain: message
    id: taps
    optional: true

outputs:
-   domain: stream
    dtype: byte
    vlen: ${ trellis.scheme.period_bits if hasattr(trellis, 'scheme') else 1 }

templates:
    imports: |-
        from gnuradio import ptcm
        from gnuradio.ptcm import _editor
    make: ptcm.rsse_decoder(${trellis}, ${depth}, ${unknown_start}, ${restart_tag}, ${max_latency})
    callbacks:
    # Without the brackets GRC would not see the variable.
    - set_taps((${trellis}).taps)

documentation: |-
    Equalizes and decodes in one search: samples to one vector of bits per period, at a fixed delay that the block's delay() gives in periods. Tags are delayed alike. For a plain bit stream with no offset and no lost tail, use the P-TCM Demodulator.

    Trellis: the ID of a P-TCM Trellis. New taps reach the running block through that variable, or as a message to the taps port: a numeric vector, bare or in a PDU.

    Decision Depth: in symbols. None fits the trellis, and costs under 0.05 dB.

    Start: the zero state suits a stream that begins with the transmitter. Unknown state joins a running one at a period boundary.

    Restart Tag: a tag with this key marks the first sample of a period, and restarts the decoder there from an unknown state. Empty for none.

    Max Latency: in symbols. 0 keeps the latency at its least. 100000 lets the block decode many stretches at once, which is several times as fast. The delay grows with it.

    NaN and infinite samples are erasures.

file_format: 1
