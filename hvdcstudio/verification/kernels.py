"""Putting cases together from the engine's solutions."""

from hvdcstudio.numerics.arrays import Array, Reals
from hvdcstudio.numerics.jit import kernel


@kernel
def assemble(
    steady: Reals, changes: Reals, source: Array, phases: Array, gains: Reals, ranges: Reals, samples: Reals
) -> None:
    """Add each case's steady state and fault, times its channels' gains and within their ranges, to `samples`.

    A case takes the solution `source[case]`, sampled at `phases[case, end]`. The fault fills the last samples.
    """
    before = samples.shape[3] - changes.shape[3]
    for case in range(samples.shape[0]):
        for end in range(samples.shape[1]):
            for signal in range(samples.shape[2]):
                out, level, gain = samples[case, end, signal], steady[end, signal], gains[case, end, signal]
                change = changes[source[case], end, signal, :, phases[case, end]]
                most = ranges[end, signal]
                for time in range(before):
                    out[time] += min(max(gain * level, -most), most)
                for time in range(len(change)):
                    out[before + time] += min(max(gain * (level + change[time]), -most), most)
