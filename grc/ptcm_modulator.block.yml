id: ptcm_modulator
label: P-TCM Modulator
category: '[P-TCM]'
flags: [python]

parameters:
-   id: scheme
    label: Scheme
    dtype: raw
    default: ptcm_scheme_0

inputs:
-   domain: stream
    dtype: byte

outputs:
-   domain: stream
    dtype: complex

templates:
    imports: from gnuradio import ptcm
    make: ptcm.modulator(${scheme})

documentation: |-
    Turns bits, one per byte, into symbols of unit mean energy. A finite stream is padded with zeros to a whole period.

    Scheme: the ID of a P-TCM Scheme.

    A tag lands on the symbol that takes its bit. A byte other than 0 and 1 ends the stream, with an error in the log: unpack bytes first.

file_format: 1
