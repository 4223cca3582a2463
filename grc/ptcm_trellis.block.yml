id: ptcm_trellis
label: P-TCM Trellis
category: '[P-TCM]'
flags: [show_id, python]

parameters:
-   id: scheme
    label: Scheme
    dtype: raw
    default: ptcm_scheme_0
-   id: taps
    label: Taps
    dtype: raw
    default: ptcm.channel_taps('lin', 2)
-   id: size
    label: Size
    dtype: enum
    default: full
    options: [full, max_states, reduction]
    option_labels: [Full state, By states, By level]
-   id: max_states
    label: Max States
    dtype: int
    default: '16'
    hide: ${ 'none' if size == 'max_states' else 'all' }
-   id: reduction
    label: Reduction
    dtype: int
    default: '1'
    hide: ${ 'none' if size == 'reduction' else 'all' }
-   id: partitioning
    label: Partitioning
    dtype: enum
    default: segment
    options: [segment, uniform]
    option_labels: [Segment-dependent, Uniform]
    hide: ${ 'all' if size == 'full' else 'part' }
-   id: check
    label: Settings
    dtype: ${ _editor.check('trellis', vars()) if '_editor' in vars() else 'raw' }
    hide: all

value: ${ _editor.value('trellis', vars(), globals()) }

templates:
    imports: |-
        from gnuradio import ptcm
        from gnuradio.ptcm import _editor
    var_make: |-
        self.${id} = ${id} = ptcm.Trellis(${scheme}, ${taps}, ${reduction if size == 'reduction' else None}, '${partitioning}', ${max_states if size == 'max_states' else None})
    callbacks:
    # Through getattr, or GRC would call this from the variable's own setter too, without end.
    - self.set_${id}(getattr(self, '${id}').with_taps(${taps}))
    - "_editor.warn_fixed(self.__class__.__name__ + ': the size of the Trellis', ${max_states if size == 'max_states' else reduction if size == 'reduction' else None})"

documentation: |-
    The joint trellis of a scheme and a channel. Give its ID to a demodulator or an RSSE decoder.

    Scheme: the ID of a P-TCM Scheme.

    Taps: 1 to 64 real or complex taps, at the scale of the samples. If they come from a variable that changes while the flowgraph runs, the decoders follow and keep their states.

    Size: full state is maximum-likelihood decoding. A reduced trellis is faster, and wants a minimum-phase channel: for another, put a P-TCM Prefilter before the decoder, and give ptcm.minimum_phase(taps) here.

    Max States: picks the least reduction at which no segment has more states. Like the rest of the size, it is fixed while the flowgraph runs; the log says so if its variable changes.

    Reduction: the level; each one halves the widest segments.

    Partitioning: segment-dependent shrinks the widest segments first; uniform shrinks all alike.

file_format: 1
