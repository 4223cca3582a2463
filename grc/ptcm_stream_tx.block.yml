id: ptcm_stream_tx
label: P-TCM Stream Transmitter
category: '[P-TCM]'
flags: [python]

parameters:
-   id: scheme
    label: Scheme
    dtype: raw
    default: ptcm_scheme_0
-   id: samples_per_symbol
    label: Samples per Symbol
    dtype: real
    default: '2'
-   id: check
    label: Settings
    dtype: ${ _editor.check('stream_tx', vars()) if '_editor' in vars() else 'raw' }
    hide: all

inputs:
-   domain: stream
    dtype: byte

outputs:
-   domain: stream
    dtype: complex

templates:
    imports: |-
        from gnuradio import ptcm
        from gnuradio.ptcm import _editor
    make: ptcm.stream_tx(${scheme}, ${samples_per_symbol})

documentation: |-
    Turns bits, one per byte, into a continuous root-raised-cosine signal with peaks below 1. Known symbols take up to 5 % of the air time. The end of a finite stream is marked, so the receiver gives exactly its bits.

    Scheme: the ID of a P-TCM Scheme, the same at both ends.

    Samples per Symbol: 2 to 1000, whole or not.

    For a radio, the bits must keep up with the air.

file_format: 1
