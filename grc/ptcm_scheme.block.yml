id: ptcm_scheme
label: P-TCM Scheme
category: '[P-TCM]'
flags: [show_id, python]

parameters:
-   id: source
    label: Source
    dtype: enum
    default: own
    options: [own, catalogue, ungerboeck, uncoded]
    option_labels: [Own code, Catalogue, Ungerboeck, Uncoded]
    hide: ${ 'part' if source == 'own' else 'none' }
-   id: rate
    label: Rate
    dtype: raw
    default: 3/2
    hide: ${ 'none' if source == 'catalogue' else 'all' }
-   id: family
    label: Family
    dtype: enum
    default: ask
    options: [ask, qam]
    option_labels: [ASK, QAM]
    hide: ${ 'none' if source == 'catalogue' else 'all' }
-   id: memory
    label: Memory
    dtype: int
    default: '4'
    hide: ${ 'none' if source in ('catalogue', 'ungerboeck') else 'all' }
-   id: generators
    label: Generators (octal)
    dtype: string
    default: '13,15'
    hide: ${ 'none' if source == 'own' else 'all' }
-   id: puncturing
    label: Puncturing
    dtype: string
    default: 10/11
    hide: ${ 'none' if source == 'own' else 'all' }
-   id: constellation
    label: Constellation
    dtype: enum
    default: 4ask
    options: [2ask, 4ask, 8ask, 16ask, 4psk, 8psk, 16psk, 16qam, 64qam, 256qam, points]
    option_labels: [2-ASK, 4-ASK, 8-ASK, 16-ASK, 4-PSK, 8-PSK, 16-PSK, 16-QAM, 64-QAM, 256-QAM, Own points]
    hide: ${ 'all' if source == 'catalogue' else 'none' }
-   id: points
    label: Points
    dtype: raw
    default: '[-3, -1, 1, 3]'
    hide: ${ 'none' if source == 'own' and constellation == 'points' else 'all' }
-   id: labeling
    label: Labeling
    dtype: enum
    default: natural
    options: [natural, gray, partition]
    option_labels: [Natural, Gray, Set partition]
    hide: ${ 'none' if source == 'own' and constellation != 'points' else 'all' }
-   id: uncoded_bits
    label: Uncoded Bits
    dtype: int
    default: '0'
    hide: ${ 'all' if source != 'own' else 'none' if uncoded_bits else 'part' }
-   id: check
    label: Settings
    dtype: ${ _editor.check('scheme', vars()) if '_editor' in vars() else 'raw' }
    hide: all

value: ${ _editor.value('scheme', vars(), globals()) }

templates:
    imports: |-
        from gnuradio import ptcm
        from gnuradio.ptcm import _editor
    var_make: |-
        <%! from gnuradio.ptcm._editor import code %>\
        % if source == 'catalogue':
        self.${id} = ${id} = ptcm.Scheme.for_rate(${rate}, ${memory}, '${family}')
        % elif source == 'ungerboeck':
        self.${id} = ${id} = ptcm.Scheme.ungerboeck('${constellation}', ${memory})
        % elif source == 'uncoded':
        self.${id} = ${id} = ptcm.Scheme.uncoded('${constellation}')
        % elif constellation == 'points':
        self.${id} = ${id} = ptcm.Scheme(${code(generators)}, ${code(puncturing)}, ${points}, uncoded_bits=${uncoded_bits})
        % else:
        self.${id} = ${id} = ptcm.Scheme(${code(generators)}, ${code(puncturing)}, '${constellation}', '${labeling}', ${uncoded_bits})
        % endif
    callbacks:
    - |-
        <%! from gnuradio.ptcm._editor import code %>\
        % if source == 'own':
        _editor.warn_fixed(self.__class__.__name__ + ': the Scheme', ${code(generators)}, ${code(puncturing)}, ${uncoded_bits})\
        % else:
        _editor.warn_fixed(self.__class__.__name__ + ': the Scheme', ${rate if source == 'catalogue' else None}, ${memory})\
        % endif

documentation: |-
    A punctured trellis-coded modulation scheme. Define it once, and give its ID to the modulator and to the trellis. It is fixed while the flowgraph runs.

    Source: your own code, the catalogue's best for a rate, or a baseline on the named constellation.

    Rate, Family: bits per symbol, from 1 to 15/4 in quarters on ASK, and twice those on QAM.

    Memory: of the code, 2 to 6.

    Generators (octal): the top bit of the longest one taps the current input, so 13 is 1 + D^2 + D^3. For a rate-k/n code, give a row per input, with / between them. gr-fec's polynomials are written fec:109,79. A variable may hold the text, or a list such as [0o13, 0o15].

    Puncturing: a row per encoder output, with / between them, and a digit per step; 1 keeps a bit. none keeps all. MATLAB's puncture vector works too. A pattern that makes the code catastrophic is refused.

    Constellation, Points: scaled to unit mean energy. Own points are a list in label order, or the ID of a Constellation Object.

    Labeling: how labels are laid on the named constellation.

    Uncoded Bits: how many of a label's top bits bypass the encoder.

    Other blocks can use its attributes, such as scheme.rate and scheme.period_bits.

file_format: 1
