id: ptcm_ber_counter
label: BER Counter
category: '[P-TCM]'
flags: [python]

parameters:
-   id: against
    label: Check Against
    dtype: enum
    default: prbs
    options: [prbs, reference]
    option_labels: [PRBS, Reference input]
-   id: degree
    label: Degree
    dtype: int
    default: '23'
    hide: ${ 'none' if against == 'prbs' else 'all' }
-   id: mask
    label: Mask
    dtype: int
    default: '0'
    hide: ${ 'part' if against == 'prbs' else 'all' }
-   id: window
    label: Window (bits)
    dtype: int
    default: '100000'
-   id: output_recent
    label: Output
    dtype: enum
    default: 'False'
    options: ['False', 'True']
    option_labels: [Total BER, Recent BER]
-   id: check
    label: Settings
    dtype: ${ _editor.check('ber_counter', vars()) if '_editor' in vars() else 'raw' }
    hide: all

inputs:
-   domain: stream
    dtype: byte
-   label: ref
    domain: stream
    dtype: byte
    hide: ${ against == 'prbs' }
-   domain: message
    id: reset
    optional: true

outputs:
-   label: ber
    domain: stream
    dtype: float
    optional: true
-   domain: message
    id: stats
    optional: true

templates:
    imports: |-
        from gnuradio import ptcm
        from gnuradio.ptcm import _editor
    make: ptcm.ber_counter(${degree}, ${mask}, ${window}, ${output_recent})

documentation: |-
    Counts bit errors, in 64 bits.

    Check Against: a PRBS is the output of a GLFSR Source of type byte, at any delay; the counter locks by itself and counts slips. If it finds none in 4096 bits, the BER is 0.5 until it does, and the log says why. A reference must be aligned with the input.

    Degree, Mask: as given to the GLFSR Source.

    Window (bits): what the recent figures cover, and the interval between messages.

    Output: the rate that the ber port gives after each bit.

    The stats port gives a dictionary after each window, slip and change of lock: bits, errors, ber, and the 95 % interval ber_low to ber_high; the same with recent_ in front; locked, slips and inverted. Any message to the reset port clears the counts.

file_format: 1
