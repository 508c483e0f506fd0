"""The cooling of a plant with more than one stage, from the high stage's balance.

All that the evaporators take in, and the low stages' work, passes through the high stage:

    cooling = high stage's flow * (h_suction - h_liquid) - low stages' electricity * (1 - loss)

That holds however much flash gas bypasses the evaporators.
"""

import numpy as np

from heatlens.analysis.derive.running import compressor_kw, running_track
from heatlens.analysis.trace import Trace
from heatlens.analysis.tracks import Floats, Track, derive, stepped
from heatlens.plant.glossary import channel_key
from heatlens.plant.stages import high_stages, low_stages


def low_stages_kw(trace: Trace) -> Track:
    """The electricity of all low stages: zero without any, and unknown if one has no meter."""
    unknown = stepped(np.full(len(trace), np.nan))
    powers = [compressor_kw(trace, name) or unknown for name in low_stages(trace.plant)]
    return _sum(stepped(np.zeros(len(trace))), *powers)


def add_whole_plant(trace: Trace) -> None:
    plant, signals = trace.plant, trace.signals
    if not (highs := high_stages(plant)):
        return
    cools = trace.in_modes(["cooling"])
    unknown = stepped(np.full(len(trace), np.nan))
    outputs, inputs = [], []
    for name in highs:
        output = signals.get(channel_key("refrigerant_capacity_kw", name), unknown)
        if name and (running := running_track(trace, name)):
            output = derive(lambda kw, on: np.where(on == 0, 0.0, kw), output, running)
        outputs.append(output)
        inputs.append(compressor_kw(trace, name) or unknown)
    low = low_stages_kw(trace)
    # The plant's own electricity has the low stages' in it already.
    power = _sum(*inputs, *([] if highs == [None] else [low]))
    high, into_gas = _sum(*outputs), (1 - plant.shell_loss) * cools
    net = Track(high.at - low.at * into_gas, high.end - low.end * into_gas)
    net = net.where(trace.steady & (net.mean > 0) & (power.mean > 0))
    signals["refrigerant_capacity_kw"] = net
    for ratio, duty in (("cop", ~cools), ("eer", cools)):
        if (duty & trace.steady).any():
            signals[f"refrigerant_{ratio}"] = derive(np.divide, net, power).where(duty)


def _sum(*tracks: Track) -> Track:
    def add(*values: Floats) -> Floats:
        return np.asarray(np.sum(values, axis=0))

    return derive(add, *tracks)
