"""Which features a reader should rather see in a rule, and which may not come from the brain."""

from fuzzyemo.core.electrodes import positions
from fuzzyemo.core.table import Feature
from fuzzyemo.options.recipe import BROADBAND

#: EEG measures, plainest first. Those that are not listed come last.
_ORDER = (
    *("regional_power", "relative_power", "theta_beta_ratio", "theta_alpha_ratio"),
    *("beta_alpha_ratio", "frontal_asymmetry", "band_power", "bipolar_power", "asymmetry"),
    "coupling",
)


def prone_to(feature: Feature) -> list[str]:
    """Return ``eye``, ``muscle``, both or neither, from an EEG feature's band and electrodes.

    Eyes add slow waves: delta anywhere, since a common average spreads it, and theta near the
    eyes. Muscles add fast ones: gamma anywhere, and beta on the forehead and at the temples. A
    site counts where half of its electrodes lie there.
    """
    if feature.modality != "eeg":
        return []
    is_ratio = feature.measure.endswith("_ratio")
    bands = set(feature.measure.split("_")) if is_ratio else {feature.band}
    bands |= {BROADBAND} if feature.measure == "relative_power" else set()
    places = positions(feature.channels).values()

    def mostly(marks: list[bool]) -> bool:
        return any(marks) and 2 * sum(marks) >= len(feature.channels)

    by_eyes = [row <= 1 or (row == 2 and number > 6) for _, row, number in places]
    at_temples = ["T" in letters or letters in ("A", "M") for letters, _, _ in places]
    frontal = mostly([row <= 2 for _, row, _ in places])
    on_muscle = mostly([a or b for a, b in zip(by_eyes, at_temples, strict=True)])
    eye = "delta" in bands or (mostly(by_eyes) and "theta" in bands)
    eye |= frontal and BROADBAND in bands
    muscle = "gamma" in bands or (on_muscle and bands & {"beta", BROADBAND})
    return ["eye"] * bool(eye) + ["muscle"] * bool(muscle)


def plainness(feature: Feature) -> tuple[bool, int]:
    """Return a key that sorts the plainer features first, and keeps the order of any but EEG's."""
    if feature.modality != "eeg":
        return False, 0
    rank = _ORDER.index(feature.measure) if feature.measure in _ORDER else len(_ORDER)
    return bool(prone_to(feature)), rank
