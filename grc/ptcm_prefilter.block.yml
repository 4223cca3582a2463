id: ptcm_prefilter
label: P-TCM Prefilter
category: '[P-TCM]'
flags: [python]

parameters:
-   id: taps
    label: Taps
    dtype: raw
    default: '[0.6, 0.8]'
-   id: length
    label: Length
    dtype: raw
    default: None
    hide: part
-   id: check
    label: Settings
    dtype: ${ _editor.check('prefilter', vars()) if '_editor' in vars() else 'raw' }
    hide: all

inputs:
-   domain: stream
    dtype: complex

outputs:
-   domain: stream
    dtype: complex

templates:
    imports: |-
        from gnuradio import ptcm
        from gnuradio.ptcm import _editor
    make: ptcm.prefilter(${taps}, ${length})
    callbacks:
    - set_taps(${taps})

documentation: |-
    The all-pass filter that turns a channel into its minimum-phase equivalent, which a reduced trellis needs. Put it before the decoder, and give the P-TCM Trellis ptcm.minimum_phase(taps).

    Taps: the channel as it is.

    Length: the number of coefficients, up to 4096. None takes all that matter for the first taps. It stays fixed, so set it if the taps will change.

    Sample k out stands for sample k in, tags stay on their sample, and a finite stream loses no tail.

file_format: 1
