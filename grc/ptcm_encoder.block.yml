id: ptcm_encoder
label: P-TCM Encoder
category: '[P-TCM]'
flags: [python]

parameters:
-   id: scheme
    label: Scheme
    dtype: raw
    default: ptcm_scheme_0
-   id: check
    label: Settings
    dtype: ${ _editor.check('encoder', vars()) if '_editor' in vars() else 'raw' }
    hide: all

inputs:
-   domain: stream
    dtype: byte

outputs:
-   domain: stream
    dtype: byte
    vlen: ${ getattr(scheme, 'period_symbols', 1) }

templates:
    imports: |-
        from gnuradio import ptcm
        from gnuradio.ptcm import _editor
    make: ptcm.encoder(${scheme})

documentation: |-
    Encodes and punctures: bits, one per byte, to one vector of labels per period. The P-TCM Modulator does this and the mapping in one block.

    Scheme: the ID of a P-TCM Scheme.

    A tag lands on the period that holds its bit. A byte other than 0 and 1 ends the stream, with an error in the log.

file_format: 1
