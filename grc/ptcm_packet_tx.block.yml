id: ptcm_packet_tx
label: P-TCM Packet Transmitter
category: '[P-TCM]'
flags: [python]

parameters:
-   id: rate
    label: Rate
    dtype: raw
    default: '3'
-   id: memory
    label: Memory
    dtype: int
    default: '4'
-   id: family
    label: Family
    dtype: enum
    default: qam
    options: [qam, ask, psk]
    option_labels: [QAM, ASK, PSK]
-   id: samples_per_symbol
    label: Samples per Symbol
    dtype: real
    default: '2'
-   id: length_tag
    label: Length Tag
    dtype: string
    default: packet_len
    hide: part
-   id: idle_zeros
    label: While Idle
    dtype: enum
    default: 'False'
    options: ['False', 'True']
    option_labels: [Nothing, Zeros]
-   id: burst_format
    label: Burst Format
    dtype: int
    default: '1'
    options: ['1', '2']
    option_labels: ['1: robust', '2: lean']
-   id: check
    label: Settings
    dtype: ${ _editor.check('packet_tx', vars()) if '_editor' in vars() else 'raw' }
    hide: all

inputs:
-   domain: message
    id: pdus

outputs:
-   domain: stream
    dtype: complex

templates:
    imports: |-
        from gnuradio import ptcm
        from gnuradio.ptcm import _editor
    make: ptcm.packet_tx(${rate}, ${memory}, '${family}', ${samples_per_symbol}, ${length_tag}, ${idle_zeros}, ${burst_format})
    callbacks:
    - set_scheme(${rate}, ${memory}, '${family}')

documentation: |-
    Turns PDUs of 1 to 4096 bytes into root-raised-cosine bursts with peaks below 1. A bad PDU is logged and dropped.

    Rate, Memory, Family: pick a scheme from the catalogue. On QAM the rates are 2 to 15/2 bits per symbol in halves, on ASK half of those. PSK is for weak links: 1/2, 2/3, 3/4, 1, 5/4, 4/3, 3/2, 7/4 and 2. The memory is 2 to 8. They can change while running, and a PDU's metadata can set rate, memory and constellation (qam, ask or psk) for that PDU. The receiver follows. What a P-TCM Packet Receiver reports under those names sets nothing. A PDU's tx_time becomes a tag.

    Samples per Symbol: the sample rate over the symbol rate, from 2 to 1000, whole or not. Only the symbol rate must be the same at both ends.

    Length Tag: goes on a burst's first sample with tx_sob; the last has tx_eob. Empty for none.

    While Idle: choose Zeros for a Soapy sink, and leave the sink's Length Tag Name empty. Drivers send only full buffers, so a burst that nothing follows is held back or torn. There is then no tx_sob or tx_eob. Choose Nothing for tagged-stream blocks and timed bursts.

    Burst Format: 2 is shorter and narrower, and 1 holds at a lower SNR and on worse air. Receivers take both.

file_format: 1
