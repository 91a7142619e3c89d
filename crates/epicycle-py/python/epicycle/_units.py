"""From the degrees of result files to the radians of Python."""

from __future__ import annotations

import math
from typing import Any

ORBITAL = {"elements", "propagate", "comet", "star", "inspect"}
FIELDS = {"i", "raan", "argp", "true_anomaly", "eccentric_anomaly", "mean_anomaly"}
FIELDS |= {"azimuth_per_period"}
MEASURED = {"ra", "dec", "azimuth", "elevation"}
FIGURES = {"residual", "sigma", "mean", "rms", "noise"}
"""Those of a row about a measured quantity."""


def _is_measured(name: str) -> bool:
    """Also true of a bias, such as `ra_bias.Kiruna`."""
    return name.partition("_bias.")[0] in MEASURED


def _converted(value: Any, is_tracking: bool) -> Any:
    if isinstance(value, list):
        is_rows = value and isinstance(value[0], dict)
        return [_converted(item, is_tracking) for item in value] if is_rows else value
    if not isinstance(value, dict):
        return value
    fields = {key: _converted(item, is_tracking) for key, item in value.items()}
    if is_tracking:
        angles = (
            FIGURES if fields.get("quantity") in MEASURED else set(filter(_is_measured, fields))
        )
    else:
        angles = FIELDS
        if "equinoctial" in fields:
            values = fields["equinoctial"]["values"]
            fields["equinoctial"]["values"] = [*values[:5], math.radians(values[5])]
    for key in angles & fields.keys():
        if isinstance(fields[key], float):
            fields[key] = math.radians(fields[key])
    return fields


def in_radians(command: str, document: dict[str, Any], part: Any = None) -> Any:
    """The document of a command, or a `part` that goes with it such as the rows of its table."""
    is_tracking = command in ("estimate", "simulate") and document["frame"] is not None
    value = document if part is None else part
    if not is_tracking and command not in ORBITAL:
        return value
    value = _converted(value, is_tracking)
    if command == "estimate" and part is None:
        scales = [1.0] * 6 + [
            math.pi / 180 if _is_measured(n) else 1.0 for n in value["parameters"]
        ]

        def scaled(row: list[float], factor: float = 1.0) -> list[float]:
            return [entry * scale * factor for entry, scale in zip(row, scales, strict=True)]

        for row in value["history"]:
            row["state"], row["sigma"] = scaled(row["state"]), scaled(row["sigma"])
        if value["full_covariance"] is not None:
            value["full_covariance"] = list(map(scaled, value["full_covariance"], scales))
    return value
