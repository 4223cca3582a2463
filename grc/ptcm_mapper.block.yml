id: ptcm_mapper
label: P-TCM Mapper
category: '[P-TCM]'
flags: [python]

parameters:
-   id: scheme
    label: Scheme
    dtype: raw
    default: ptcm_scheme_0
-   id: check
    label: Settings
    dtype: ${ _editor.check('mapper', vars()) if '_editor' in vars() else 'raw' }
    hide: all

inputs:
-   domain: stream
    dtype: byte
    vlen: ${ getattr(scheme, 'period_symbols', 1) }

outputs:
-   domain: stream
    dtype: complex

templates:
    imports: |-
        from gnuradio import ptcm
        from gnuradio.ptcm import _editor
    make: ptcm.mapper(${scheme})

documentation: |-
    Maps the P-TCM Encoder's vectors of labels to symbols of unit mean energy.

    Scheme: the ID of a P-TCM Scheme.

    A tag lands on the first symbol of its period. A label beyond the constellation ends the stream, with an error in the log.

file_format: 1
