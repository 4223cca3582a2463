id: ptcm_soft_demodulator
label: P-TCM Soft Demodulator
category: '[P-TCM]'
flags: [python]

parameters:
-   id: trellis
    label: Trellis
    dtype: raw
    default: ptcm_trellis_0
-   id: noise_variance
    label: Noise Variance
    dtype: real
    default: '0.05'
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
-   id: length_tag
    label: Length Tag
    dtype: string
    default: ''
    hide: ${ 'none' if length_tag else 'part' }
-   id: max_latency
    label: Max Latency
    dtype: int
    default: '100000'
    hide: part
-   id: check
    label: Settings
    dtype: ${ _editor.check('soft_demodulator', vars()) if '_editor' in vars() else 'raw' }
    hide: all

inputs:
-   domain: stream
    dtype: complex
-   domain: message
    id: taps
    optional: true

outputs:
-   domain: stream
    dtype: float

templates:
    imports: |-
        from gnuradio import ptcm
        from gnuradio.ptcm import _editor
    make: ptcm.soft_demodulator(${trellis}, ${noise_variance}, ${depth}, ${unknown_start}, ${restart_tag}, ${length_tag}, ${max_latency})
    callbacks:
    # Without the brackets GRC would not see the variable.
    - set_taps((${trellis}).taps)
    - set_noise_variance(${noise_variance})

documentation: |-
    Samples to a log-likelihood ratio for each data bit. A positive one means 1, so the floats go straight into an FEC Extended Decoder. Ratio i is that of bit i into the modulator, and a finite stream is decoded to its end.

    Noise Variance: per real dimension; after a P-TCM ISI Channel, 1 / (2 * rate * Eb/N0). It only scales the ratios, and may change while running.

    Max Latency: the most symbols that may follow one before its ratios are out. It takes some thousands if it may, and fewer cost speed.

    Trellis, Decision Depth, Start, Restart Tag and Length Tag: as for the P-TCM Demodulator, and so are tags, erasures and the taps port.

file_format: 1
