"""The demo: a simulated study, through the same path as any other."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from fuzzyemo.errors import InputError
from fuzzyemo.options import load_options
from fuzzyemo.pipeline.report import check_request, run_report
from fuzzyemo.runner import Progress
from fuzzyemo.runs.outputs import check_destination
from fuzzyemo.runs.result import RunResult
from fuzzyemo.simulation import marker
from fuzzyemo.simulation.study import Simulation


def run_demo(
    out: Path,
    effect: float,
    config: Path | None,
    overrides: Mapping[str, Any],
    command: str = "",
    progress: Progress | None = None,
) -> RunResult:
    """Write a simulated study into ``out/data``, and report on it.

    With EEG and eye data, as by default, each emotion fills only part of its trial.
    """
    options = load_options(config, overrides)
    modalities = options.modalities or ("eeg", "eye")
    gated = "eye" in modalities and not options.preset
    if gated and "mode" not in options.gate.model_fields_set:
        options = load_options(config, {**overrides, "gate.mode": "peak"})
    check_request(options)
    check_destination(out, "report", options.report)
    data = out / "data"
    if data.exists() and any(data.iterdir()) and not (data / marker.FILE_NAME).exists():
        raise InputError(f"{data} holds other files than a simulation. Choose another folder.")
    late = gated or options.gate.mode != "off"
    simulation = Simulation(
        modalities=modalities, effect=effect, late_onset=late, seed=options.seed
    )
    return run_report(simulation.write(data), out, options, command, progress)
