id: ptcm_packet_tx
label: P-TCM Packet Transmitter
category: '[P-TCM]'
flags: [python]

parameters:
-   id: rate
    label: Rate
    dtype: string
    default: '3'
-   id: memory
    label: Memory
    dtype: int
    default: '4'
-   id: family
    label: Family
    dtype: enum
    default: qam
    options: [qam, ask]
    option_labels: [QAM, ASK]
-   id: samples_per_symbol
    label: Samples per Symbol
    dtype: int
    default: '2'
-   id: length_tag
    label: Length Tag
    dtype: string
    default: packet_len
    hide: part

inputs:
-   domain: message
    id: pdus

outputs:
-   domain: stream
    dtype: complex

templates:
    imports: from gnuradio import ptcm
    make: ptcm.packet_tx(${rate}, ${memory}, '${family}', ${samples_per_symbol}, ${length_tag})
    callbacks:
    - set_scheme(${rate}, ${memory}, '${family}')

documentation: |-
    Turns PDUs of 1 to 4096 bytes into root-raised-cosine bursts with peaks below 1. Nothing comes out between bursts. A bad PDU is logged and dropped.

    Rate, Memory, Family: pick a scheme from the catalogue. On QAM the rates are 2 to 15/2 bits per symbol in halves, on ASK half of those; the memory is 2 to 6. They can change while running, and a PDU's metadata can set rate, memory and constellation (qam or ask) for that PDU. The receiver follows.

    Samples per Symbol: 2 to 32, the same at both ends.

    Length Tag: goes on a burst's first sample with tx_sob; the last has tx_eob. Give a Soapy sink the same name. Empty for none.

file_format: 1
