id: ptcm_scheme
label: P-TCM Scheme
category: '[P-TCM]'
flags: [show_id, python]

parameters:
-   id: generators
    label: Generators (octal)
    dtype: string
    default: '13,15'
-   id: puncturing
    label: Puncturing
    dtype: string
    default: 10/11
-   id: constellation
    label: Constellation
    dtype: enum
    default: 4ask
    options: [2ask, 4ask, 8ask, 16ask, 4psk, 8psk, 16psk, 16qam, 64qam, 256qam, points]
    option_labels: [2-ASK, 4-ASK, 8-ASK, 16-ASK, 4-PSK, 8-PSK, 16-PSK, 16-QAM, 64-QAM, 256-QAM, Own points]
-   id: points
    label: Points
    dtype: raw
    default: '[-3, -1, 1, 3]'
    hide: ${ 'none' if constellation == 'points' else 'all' }
-   id: labeling
    label: Labeling
    dtype: enum
    default: natural
    options: [natural, gray, partition]
    option_labels: [Natural, Gray, Set partition]
    hide: ${ 'all' if constellation == 'points' else 'none' }
-   id: uncoded_bits
    label: Uncoded Bits
    dtype: int
    default: '0'
    hide: ${ 'none' if uncoded_bits else 'part' }

value: ${ ptcm.Scheme(generators, puncturing, *([points, 'natural'] if constellation == 'points' else [str(constellation), str(labeling)]), uncoded_bits) }

templates:
    imports: from gnuradio import ptcm
    var_make: |-
        % if constellation == 'points':
        self.${id} = ${id} = ptcm.Scheme(${generators}, ${puncturing}, ${points}, uncoded_bits=${uncoded_bits})
        % else:
        self.${id} = ${id} = ptcm.Scheme(${generators}, ${puncturing}, '${constellation}', '${labeling}', ${uncoded_bits})
        % endif

documentation: |-
    A punctured trellis-coded modulation scheme. Define it once, and give its ID to the modulator and to the trellis. It is fixed while the flowgraph runs.

    Generators (octal): the top bit of the longest one taps the current input, so 13 is 1 + D^2 + D^3. For a rate-k/n code, give a row per input, with / between them.

    Puncturing: a row per encoder output, with / between them, and a digit per step; 1 keeps a bit. none keeps all. A pattern that makes the code catastrophic is refused.

    Constellation, Points: scaled to unit mean energy. Own points are in label order.

    Labeling: how labels are laid on the named constellation.

    Uncoded Bits: how many of a label's top bits bypass the encoder.

    Other blocks can use its attributes, such as scheme.rate and scheme.period_bits.

file_format: 1
