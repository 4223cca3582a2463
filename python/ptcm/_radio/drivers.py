"""SoapySDR's drivers: which there are, and opening a device with its settings."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

from .._native import InputError

if TYPE_CHECKING:
    from .device import Radio


def soapy() -> Any:
    try:
        import SoapySDR
    except ImportError:
        raise InputError(
            "a radio needs SoapySDR for Python: apt install python3-soapysdr"
        ) from None
    return SoapySDR


def installed() -> dict[str, str]:
    """By driver, why it did not load, or nothing. No radio is looked for."""
    library = soapy()
    found: dict[str, str] = {}
    library.loadModules()
    for module in library.listModules():
        for name, fault in dict(library.getLoaderResult(module)).items():
            if found.get(name) != "":  # a second copy fails, and does no harm
                found[name] = fault
    return dict(sorted(found.items()))


def package_of(driver: str) -> str:
    """As Debian names it."""
    return "soapysdr-module-" + {"lime": "lms7", "miri": "mirisdr"}.get(driver, driver)


def _why_not(driver: str | None, error: Exception) -> str:
    found = installed()
    if driver and found.get(driver):
        return f"the driver {driver} does not load: {found[driver]}"
    if driver in found or (found and not driver):
        return (
            f"no radio found ({error}), though {'its' if driver else 'a'} driver is installed. "
            "Check the cable, your permissions, and that no other program has the radio"
        )
    others = f" (there are: {', '.join(found)})" if found else ""
    return (
        f"{f'the driver {driver} is not' if driver else 'no driver is'} installed{others}: "
        f"apt install {package_of(driver or 'all')}, or build it if there is no such package"
    )


def make(device: str) -> Any:
    library = soapy()
    arguments = dict(library.KwargsFromString(device))
    try:
        return library.Device(device)
    except RuntimeError as error:
        raise InputError(
            f"`device` {device!r}: {_why_not(arguments.get('driver'), error)}"
        ) from None


def _require_within(name: str, value: float, ranges: list[tuple[float, float]]) -> None:
    """Drivers take a setting that is out of range, and go on with another."""
    if ranges and not any(low <= value <= high for low, high in ranges):
        texts = (f"{low:.9g}" + f" to {high:.9g}" * (high > low) for low, high in ranges)
        raise InputError(f"`{name}` {value:.9g} is outside this radio's range: {', '.join(texts)}")


def _limits(ranges: Any) -> list[tuple[float, float]]:
    return [(each.minimum(), each.maximum()) for each in ranges]


def configure(device: Any, radio: Radio, transmits: bool) -> None:
    library = soapy()
    channel = (library.SOAPY_SDR_TX if transmits else library.SOAPY_SDR_RX), 0
    if not device.getNumChannels(channel[0]):
        raise InputError(
            f"`device` {radio.device!r} cannot {'transmit' if transmits else 'receive'}"
        )
    # Such as bias_tx=true. Many drivers do not look for their settings among the arguments.
    arguments = dict(library.KwargsFromString(radio.device))
    for setting in device.getSettingInfo():
        if setting.key in arguments:
            device.writeSetting(setting.key, arguments[setting.key])

    _require_within("sample_rate", radio.sample_rate, _limits(device.getSampleRateRange(*channel)))
    device.setSampleRate(*channel, radio.sample_rate)
    if not math.isclose(actual := device.getSampleRate(*channel), radio.sample_rate, rel_tol=1e-4):
        raise InputError(
            f"`sample_rate` {radio.sample_rate:.9g} is not one that this radio has; it would use "
            f"{actual:.9g}"
        )
    _require_within("freq", radio.freq, _limits(device.getFrequencyRange(*channel)))
    device.setFrequency(*channel, radio.freq)
    if radio.bandwidth is not None:
        if not (filters := _limits(device.getBandwidthRange(*channel))):
            raise InputError("`bandwidth`: this radio has no filter to set")
        # Between its steps, a driver takes a neighbour.
        _require_within("bandwidth", radio.bandwidth, [(min(filters)[0], max(filters)[1])])
        device.setBandwidth(*channel, radio.bandwidth)
    if radio.antenna is not None:
        if radio.antenna not in (antennas := device.listAntennas(*channel)):
            raise InputError(f"`antenna` must be one of this radio's: {', '.join(antennas)}")
        device.setAntenna(*channel, radio.antenna)

    gain, gains = radio.gain, _limits([device.getGainRange(*channel)])
    if not transmits and device.hasGainMode(*channel):
        # An AGC moves within a burst. Without it, though, a tuner is left at its lowest gain.
        device.setGainMode(*channel, False)
        gain = sum(gains[0]) / 2 if gain is None else gain
    if gain is not None:
        _require_within("gain", gain, gains)
        device.setGain(*channel, gain)
