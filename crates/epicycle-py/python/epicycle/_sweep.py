"""One command at many values of the parameters."""

from __future__ import annotations

import contextlib
import inspect
import itertools
import warnings
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from numpy.typing import ArrayLike

from . import _arrays
from ._cluster import Spreader
from ._errors import ComputationError, EpicycleWarning
from ._model import Model, ModelLike
from ._progress import Listener, Progress
from ._records import Record
from ._results import Result
from ._run import fixed

FILES = {"guess", "catalogue", "merge", "from_"}


class _Points:
    def __init__(
        self, command: Callable[..., Result], model: Model, options: dict[str, Any]
    ) -> None:
        self.command, self.model, self.options = command, model, options

    def one(self, values: dict[str, float]) -> Record:
        try:
            result = self.command(
                self.model.with_parameters(values), progress=False, **self.options
            )
        except ComputationError as error:
            return Record({"parameters": values, "result": error.result, "failure": str(error)})
        return Record({"parameters": values, "result": result, "failure": None})

    def __call__(self, points: Sequence[dict[str, float]]) -> list[Record]:
        return list(map(self.one, points))


def sweep(
    command: Callable[..., Result],
    model: ModelLike,
    over: Mapping[str, ArrayLike],
    *,
    client: Any = None,
    progress: Progress = None,
    **options: Any,
) -> list[Record]:
    """Runs a command at every combination of some parameters' values.

    Parameters
    ----------
    command
        One that takes a model, such as `epicycle.orbit` or `epicycle.diagram`.
    model
        Its model.
    over
        The values of each parameter. The last varies fastest.
    client
        A client of `dask.distributed`, whose workers share the points.
    progress
        As for the commands.
    options
        The command's other arguments.

    Returns
    -------
    For each point a record of its `parameters`, its `result` and its `failure`. Where the
    computation failed, that is the message, and the result is partial or None.
    """
    if not callable(command) or "model" not in inspect.signature(command).parameters:
        raise TypeError("`command` must be one that takes a model, such as epicycle.orbit")
    if not isinstance(over, Mapping):
        raise TypeError("`over` must be a dictionary of each parameter's values")
    inspect.signature(command).bind(model, **options)
    columns = [_arrays.vector(f"over['{name}']", values).tolist() for name, values in over.items()]
    points = [dict(zip(over, values, strict=True)) for values in itertools.product(*columns)]
    # The sweep's own values must come after any others.
    changes = options.pop("set", None) or {}
    if not isinstance(changes, Mapping):
        raise TypeError("in a sweep, `set` must be a dictionary")
    options |= {name: fixed(options[name], "repeated file") for name in FILES & options.keys()}
    work = _Points(
        command, Model(model, changes), options if client is None else {"threads": 1, **options}
    )
    answers = (
        (work.one(point) for point in points)
        if client is None
        else Spreader(client).map(work, points)
    )
    records: list[Record] = []
    with Listener(progress) as listener, contextlib.closing(answers):
        for record in filter(None, answers):
            records.append(record)
            listener([], len(records) / len(points), None)
    if failed := sum(record.failure is not None for record in records):
        warnings.warn(f"{failed} of {len(points)} points failed", EpicycleWarning, stacklevel=2)
    return records
