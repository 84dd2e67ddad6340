"""The operator's page: its files, and the two routes that it polls."""

import time
from functools import cache
from importlib.resources import files

import numpy as np
import pandas as pd
from fastapi import FastAPI, Response

from loadnow._base.levels import band_columns
from loadnow._data.conversions import as_index
from loadnow._report import Outlook, live_charts, page_data, plotly_script
from loadnow._service.admission import RefusedError
from loadnow._service.newcomer import PERSISTENCE, Newcomer
from loadnow._service.service import Service
from loadnow._service.standings import Standing, standing, standings

from .routes import as_response, event_records, site_with

_MOST_LISTED = 200
_STEPS_CHARTED = 2016
_HERE, _REPORT = files("loadnow._service.http"), files("loadnow._report")
_FILES = {
    "operator.js": _HERE,
    "operator.css": _HERE,
    "timeline.js": _REPORT,
    "page.css": _REPORT,
}


def add_page(app: FastAPI, service: Service, title: str) -> None:
    @app.get("/", response_class=Response)
    def page() -> Response:
        """The operator's page."""
        return Response((_HERE / "operator.html").read_bytes(), media_type="text/html")

    @app.get("/page/overview", include_in_schema=False)
    def overview(search: str = "") -> Response:
        with service.site() as site:
            found = standings(site, time.time())
        matching = sorted(
            (each for each in found if search.lower() in each.unique_id.lower()), key=Standing.urgency
        )
        ratios = [
            each.error / each.persistence_error
            for each in found
            if each.persistence_error > 0 and each.model != PERSISTENCE
        ]
        return as_response(
            {
                "title": title,
                "problems": dict(service.problems),
                "count": len(found),
                "matching": len(matching),
                "in_trouble": sum(bool(each.trouble) for each in found),
                "on_persistence": sum(each.model == PERSISTENCE for each in found),
                "error_ratio": float(np.median(ratios)) if ratios else None,
                "series": [each.record() for each in matching[:_MOST_LISTED]],
            }
        )

    @app.get("/page/series", include_in_schema=False)
    def one_series(name: str) -> Response:
        with site_with(service, name) as site:
            series, levels = site.series[name], site.loop.levels
            newcomer = series.newcomer
            outlook = (
                _outlook_of(newcomer, levels) if newcomer else Outlook.of(site.loop.series(name), levels)
            )
            shown = {
                **standing(site, name, time.time()).record(),
                "events": event_records(series.events),
                "level": max(levels, default=None),
                "history": newcomer and newcomer.share_of_history() / series.needs,
            }
        charts = live_charts(outlook, levels, _STEPS_CHARTED) if outlook else {}
        return Response(page_data(shown | charts), media_type="application/json")

    @app.get("/page/{name}", include_in_schema=False)
    def file(name: str) -> Response:
        if name != "plotly.js" and name not in _FILES:
            raise RefusedError(404, "there is no such file")
        return Response(_text_of(name), media_type="text/css" if name.endswith(".css") else "text/javascript")


@cache
def _text_of(name: str) -> bytes:
    return (_FILES[name] / name).read_bytes() if name in _FILES else plotly_script().encode()


def _outlook_of(newcomer: Newcomer, levels: tuple[float, ...]) -> Outlook | None:
    if (forecast := newcomer.forecast(levels)) is None:
        return None
    ends, loads = newcomer.steps()
    if not len(ends):
        ends, loads = np.array([forecast.origin]), np.array([forecast.value])
    targets = as_index(forecast.origin + forecast.step * np.arange(1, newcomer.horizon + 1), newcomer.zone)
    table = pd.DataFrame(forecast.loads.T, targets, band_columns(levels))
    return Outlook(pd.DataFrame({"raw": loads}, as_index(ends, newcomer.zone)), table, forecast.step)
