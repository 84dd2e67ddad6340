"""dayahead: the coming day's forecast, or a backtest of such forecasts."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from loadnow._data.conversions import zone_of
from loadnow._evaluate.backtest import backtest
from loadnow._models.dayahead import DayAheadForecaster
from loadnow._readers import read_columns
from loadnow._report import Outlook, write_forecast_report

from . import inputs
from .flags import DayAheadModel, Output, Reading
from .notices import explain, notice
from .output import check_outputs, emit
from .scoring import give_scores


@dataclass(frozen=True)
class Job:
    files: Sequence[str]
    reading: Reading
    flags: DayAheadModel
    exog: Sequence[str]
    exog_files: Sequence[str]
    levels: list[float]
    output: Output
    report: Path | None

    def forecast(self, save: Path | None) -> None:
        self._check(save)
        if inputs.is_model(self.files[0]):
            model = inputs.open_model(self.files[0], self.flags, day_ahead=True)
            engine, files = model._fitted(), self.files[1:]
            inputs.refuse_models(files)
            loads = inputs.read(files, self.reading, engine.clock.zone) if files else None
            exog = self._columns(self.exog or engine.waiting_exog.names, files, engine.clock.zone)
            if loads:
                model.update(loads.only(), exog)
        else:
            model, loads, exog = self._untrained()
            model.fit(loads.only(), exog)
        table = model.predict(self.levels, exog)
        if save:
            model.save(save)
            notice(f"Saved the model to {save}")
        if self.report:
            title = loads.title if loads else Path(self.files[0]).name
            notes = [*([loads.summary] if loads else []), f"Model: {model!r}"]
            outlook = Outlook.of_day(table, loads.only() if loads else None)
            write_forecast_report({title: outlook}, self.levels, self.report, title, notes)
            notice(f"Wrote the report to {self.report}")
        emit(table.reset_index(), self.output)

    def backtest(self, start: str, forecasts: Path | None) -> None:
        self._check(forecasts)
        model, loads, exog = self._untrained()
        result = backtest(model, loads.only(), start, self.levels, exog=exog)
        title = f"Day-ahead backtest of {loads.title}"
        give_scores(result, self.output, forecasts, self.report, title, [loads.summary])

    def _check(self, also: Path | None) -> None:
        check_outputs(
            [*self.files, *self.exog_files, self.flags.rules], self.output.output, self.report, also
        )
        if self.exog and "-" in self.files and not self.exog_files:
            raise ValueError(
                "standard input can be read only once; give the --exog columns in an --exog-file"
            )

    def _untrained(self) -> tuple[DayAheadForecaster, inputs.Loads, pd.DataFrame | None]:
        model = DayAheadForecaster(**self.flags.keywords())
        inputs.refuse_models(self.files)
        loads = inputs.read(self.files, self.reading)
        return model, loads, self._columns(self.exog, self.files, zone_of(loads.table["ds"]))

    def _columns(self, names: Sequence[str], files: Sequence[str], zone: str | None) -> pd.DataFrame | None:
        if self.exog_files and not names:
            raise ValueError("--exog-file needs --exog, to name the columns to take from it")
        if not names:
            return None
        if not (self.exog_files or files):
            raise ValueError(f"the model needs the coming day's {names[0]!r}; give it in an --exog-file")
        options = {"tz": zone} | self.reading.keywords()
        for name in ("column", *(("series", "time_column") if self.exog_files else ())):
            options.pop(name, None)  # these name parts of the load's file
        table = read_columns(self.exog_files or files, names, **options)
        notice(explain(table.attrs["summary"]))
        return table
