id: ptcm_isi_channel
label: ISI Channel
category: '[P-TCM]'
flags: [python]

parameters:
-   id: taps
    label: Taps
    dtype: raw
    default: ptcm.channel_taps('lin', 2)
-   id: ebn0_db
    label: Eb/N0 (dB)
    dtype: raw
    default: '10'
-   id: rate
    label: Rate
    dtype: raw
    default: ptcm_scheme_0.rate
-   id: seed
    label: Seed
    dtype: int
    default: '0'
    hide: part
-   id: check
    label: Settings
    dtype: ${ _editor.check('isi_channel', vars()) if '_editor' in vars() else 'raw' }
    hide: all

inputs:
-   domain: stream
    dtype: complex
-   domain: message
    id: taps
    optional: true

outputs:
-   domain: stream
    dtype: complex

templates:
    imports: |-
        from gnuradio import ptcm
        from gnuradio.ptcm import _editor
    make: ptcm.isi_channel(${taps}, ${ebn0_db}, ${rate}, ${seed})
    callbacks:
    - set_taps(${taps})
    - set_ebn0_db(${ebn0_db})

documentation: |-
    A symbol-spaced channel with intersymbol interference and white Gaussian noise. Taps and Eb/N0 can change while it runs.

    Taps: 1 to 64 real or complex taps, used as given. The taps port takes new ones: a numeric vector, bare or in a PDU.

    Eb/N0 (dB): holds for taps of unit energy. The noise has the variance 1 / (2 * rate * Eb/N0) in each real dimension. None adds no noise.

    Rate: data bits per symbol.

    Seed: equal seeds, zero included, give equal noise.

file_format: 1
