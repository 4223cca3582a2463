id: ptcm_modulator
label: P-TCM Modulator
category: '[P-TCM]'
flags: [python]

parameters:
-   id: scheme
    label: Scheme
    dtype: raw
    default: ptcm_scheme_0
-   id: length_tag
    label: Length Tag
    dtype: string
    default: ''
    hide: ${ 'none' if length_tag else 'part' }
-   id: packed
    label: Bytes
    dtype: enum
    default: 'False'
    options: ['False', 'True']
    option_labels: [One bit each, Packed]
    hide: ${ 'none' if packed == 'True' else 'part' }
-   id: check
    label: Settings
    dtype: ${ _editor.check('modulator', vars()) if '_editor' in vars() else 'raw' }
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
    make: ptcm.modulator(${scheme}, ${length_tag}, ${packed})

documentation: |-
    Turns bits, one per byte, into symbols of unit mean energy. A finite stream is padded with zeros to a whole period.

    Scheme: the ID of a P-TCM Scheme.

    Length Tag: empty for an endless stream. Give a tagged stream's key, such as packet_len, and each frame starts from the zero state and is terminated. Its tag then counts its symbols.

    Bytes: packed takes 8 bits from each, top bit first, so that a File Source connects directly.

    A tag lands on the symbol that takes its bit. Unless bytes are packed, one other than 0 and 1 ends the stream or drops its frame, with an error in the log.

file_format: 1
