"""XDF, the files of Lab Streaming Layer, through pyxdf, which synchronises their clocks."""

import logging
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from fuzzyemo.errors import InputError, listing
from fuzzyemo.options.reading import ReadOptions
from fuzzyemo.readers.channels import Channel, identify, type_channels
from fuzzyemo.readers.damage import reading, truncated
from fuzzyemo.readers.formats.base import Format
from fuzzyemo.readers.streams import Contents, Event, Stream, from_rows, trigger_events
from fuzzyemo.readers.timing import grid_from_times
from fuzzyemo.readers.units import spell_unit

_SAMPLES_CHUNK = 3
_GAZE_TYPES = {
    "screenx": "gaze_x",
    "screeny": "gaze_y",
    "diameter": "pupil",
    "diameterx": "pupil_x",
    "diametery": "pupil_y",
}


def read_xdf(path: Path, options: ReadOptions) -> Contents:
    """Read each regularly sampled stream; the others are markers."""
    sampled, markers, notices = [], [], []
    for stream in _load(path):
        name = _field(stream["info"], "name")
        is_text = _field(stream["info"], "channel_format") == "string"
        if not len(stream["time_stamps"]):
            notices.append(f"{path.name}: the stream '{name}' is empty.")
        elif is_text or not float(_field(stream["info"], "nominal_srate")):
            markers.append(stream)
        elif len(stream["time_stamps"]) > 1:
            sampled.append(stream)
    if not sampled:
        names = listing(_field(stream["info"], "name") for stream in markers) or "none"
        raise InputError(f"{path.name} holds events only, and no samples. Its streams: {names}.")
    first = min(float(stream["time_stamps"][0]) for stream in sampled)
    streams: list[Stream] = []
    for stream in sampled:
        contents = _stream_contents(path, stream, options)
        offset = float(stream["time_stamps"][0]) - first
        streams += [replace(found, offset=offset) for found in contents.streams]
        notices += contents.notices
    events = [
        Event(float(time) - first, values[0] if isinstance(values[0], str) else f"{values[0]:g}")
        for stream in markers
        for time, values in zip(stream["time_stamps"], stream["time_series"], strict=True)
    ]
    for found in (stream for stream in streams if stream.modality == "trigger"):
        steps = trigger_events(found.read(0, found.n_samples)[0], found.sfreq / found.pace)
        events += [Event(event.time + found.offset, event.name) for event in steps]
    return Contents(tuple(streams), tuple(dict.fromkeys(notices)), lambda: events, first)


def _load(path: Path) -> list[dict[str, Any]]:
    import pyxdf

    logger = logging.getLogger("pyxdf.pyxdf")
    errors: list[str] = []

    def keep_errors(record: logging.LogRecord) -> bool:
        if record.levelno >= logging.ERROR:  # pyxdf would skip the damage and read on
            errors.append(record.getMessage())
        return False

    logger.addFilter(keep_errors)
    try:
        with reading(path, "an XDF file"):
            streams = pyxdf.load_xdf(path)[0]
            if errors:
                raise ValueError(errors[0])
    finally:
        logger.removeFilter(keep_errors)
    return streams


def _field(node: Any, name: str) -> Any:
    """Return the first child of this name in pyxdf's form of XML, or empty text."""
    return ((node or {}).get(name) or [""])[0] or ""


def _stream_contents(path: Path, stream: dict[str, Any], options: ReadOptions) -> Contents:
    with np.errstate(invalid="ignore"):  # a signalling NaN is a NaN like any other
        info, data = stream["info"], np.asarray(stream["time_series"], dtype=float).T
    name, kind = _field(info, "name"), identify(_field(info, "type")).modality
    described = (_field(_field(info, "desc"), "channels") or {}).get("channel", [])
    if len(described) != len(data):
        described = [{}] * len(data)
    prefix = kind.upper() if kind else name
    labels = [_label(node) or f"{prefix} {i + 1}" for i, node in enumerate(described)]
    channels, notices = type_channels(labels, kind or options.modality)
    channels = [
        Channel(c.name, c.modality, spell_unit(_field(node, "unit")) or c.unit)
        for c, node in zip(channels, described, strict=True)
    ]
    nominal = float(_field(info, "nominal_srate"))
    grid = grid_from_times(f"{path.name} ({name})", stream["time_stamps"], nominal)
    return from_rows(channels, data, grid, options).with_notices(notices)


def _label(node: Any) -> str:
    """Return a channel's label; or, for gaze, our name for its standard type."""
    if measure := _GAZE_TYPES.get(_field(node, "type").lower()):
        eye = _field(node, "eye").lower()
        return f"{measure}_{eye}" if eye in ("left", "right") else measure
    return _field(node, "label")


def _check_chunks(path: Path) -> tuple[Path, ...]:
    size = path.stat().st_size
    with reading(path, "an XDF file"), path.open("rb") as file:
        if file.read(4) != b"XDF:":
            raise ValueError("it does not start with 'XDF:'")
        while width := file.read(1):
            if width[0] not in (1, 4, 8):
                raise ValueError(f"the chunk at byte {file.tell() - 1} has no valid length")
            length = int.from_bytes(file.read(width[0]), "little")
            end = file.tell() + max(length, 2)
            if end > size:
                raise truncated(path, end, size, "bytes")
            is_samples = int.from_bytes(file.read(2), "little") == _SAMPLES_CHUNK
            if not is_samples and b"<!ENTITY" in file.read(max(length - 2, 0)):
                raise ValueError("its XML defines entities, which are not expanded")
            file.seek(end)
    return ()


XDF = Format("XDF", read_xdf, suffixes=(".xdf",), companions=_check_chunks)
