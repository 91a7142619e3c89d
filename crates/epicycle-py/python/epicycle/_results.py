"""What a command returns."""

from __future__ import annotations

import json
import os
import warnings
from pathlib import Path
from typing import Any

from numpy.typing import ArrayLike

from . import _native, _plot
from ._arrays import Array
from ._errors import ComputationError, EpicycleWarning, InputError, optional
from ._records import PeriodicOrbit, Record
from ._units import in_radians

Request = tuple[dict[str, Any], dict[str, str]]


class _Copy:
    """What a report had to give, once it has left its process."""

    def __init__(self, report: _native.Report) -> None:
        self._parts = (report.json(), report.summary(), report.table(), report.figure())

    def json(self) -> str:
        return self._parts[0]

    def summary(self) -> str:
        return self._parts[1]

    def table(self) -> tuple[list[str], list[list[Any]]]:
        return self._parts[2]

    def figure(self) -> str | None:
        return self._parts[3]


class Result(Record):
    """The result of a command. Its attributes are the fields of the JSON document, in radians.

    `print(result)` shows what the command prints. The result of `orbit` can be called with times,
    as a `PeriodicOrbit` can.
    """

    def __init__(
        self, command: str, report: _native.Report | _Copy, request: Request, has_curves: bool
    ) -> None:
        document = json.loads(report.json())
        model = "cr3bp" if command == "family" else request[0].get("model")
        super().__init__(in_radians(command, document), model)
        self._command, self._report, self._request = command, report, request
        self._has_curves = has_curves
        self._orbit: PeriodicOrbit | None = None

    def __reduce__(self) -> tuple[Any, ...]:
        report = _Copy(self._report) if isinstance(self._report, _native.Report) else self._report
        return (Result, (self._command, report, self._request, self._has_curves))

    def __str__(self) -> str:
        return self._report.summary()

    def __call__(self, time: ArrayLike) -> Array:
        if self._command != "orbit" or "period" not in self._fields:
            raise TypeError(
                "only the result of `orbit`, or one of a result's `orbits`, can be called"
            )
        self._orbit = self._orbit or PeriodicOrbit(self._fields, self._model)
        return self._orbit(time)

    def _again(self) -> _native.Report | _Copy:
        """Runs the command again, to keep its curves. The seed makes its numbers the same."""
        from ._run import run

        with warnings.catch_warnings():
            warnings.simplefilter("ignore", EpicycleWarning)
            try:
                result = run(self._command, *self._request, curves=True)
            except ComputationError as error:
                if error.result is None:
                    raise
                result = error.result
        if result.to_json() != self.to_json():
            raise InputError("the files of this result have changed, so its curves are lost")
        self._report, self._has_curves = result._report, True
        return self._report

    def _whole(self) -> _native.Report | _Copy:
        return self._report if self._has_curves else self._again()

    def _figure(self) -> str:
        figure = self._whole().figure()
        if figure is None:
            raise InputError(f"this result of `{self._command}` has no figure")
        return figure

    def to_json(self) -> str:
        """The document that `--json` prints, in its units."""
        return self._report.json()

    def to_pandas(self) -> Any:
        """The table that a `.csv` file holds, as a DataFrame."""
        pandas = optional("pandas", "pandas")
        columns, rows = self._whole().table()
        if len(set(columns)) == len(columns):
            named = [dict(zip(columns, row, strict=False)) for row in rows]
            rows = in_radians(self._command, self._fields, named)
        return pandas.DataFrame(rows, columns=columns)

    def plot(self, ax: Any = None) -> Any:
        """Draws the figure of `--plot` with Matplotlib.

        Parameters
        ----------
        ax
            Axes for the first panel, or a list of them for several. By default there is a new
            figure with all the panels.

        Returns
        -------
        The axes that were drawn on: one, or an array.
        """
        return _plot.draw(json.loads(self._figure()), ax)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes a file by its extension, as `--out` and `--plot` do: whole or not at all."""
        extension = Path(path).suffix.lower()
        if extension in (".svg", ".png"):
            return _native.draw(self._figure(), path)
        report = self._report if extension == ".json" else self._whole()
        if isinstance(report, _Copy) and extension == ".json":
            passing = Path(f"{os.fspath(path)}.{os.getpid()}.tmp")
            try:
                with passing.open("w", encoding="utf-8") as file:
                    file.write(report.json())
                    file.flush()
                    os.fsync(file.fileno())
                passing.replace(path)
            finally:
                passing.unlink(missing_ok=True)
            return None
        report = self._again() if isinstance(report, _Copy) else report
        assert isinstance(report, _native.Report)
        try:
            return report.save(path)
        except InputError as error:
            figures = ", or for the figure .svg or .png" if "must end in" in str(error) else ""
            raise InputError(f"{error}{figures}") from None
