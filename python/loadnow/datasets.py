"""Public load series, fetched on first use. They need the `datasets` extra."""

import hashlib
import io
from pathlib import Path

import pandas as pd

from ._base.errors import DataError
from ._base.extras import import_extra
from ._base.files import StrPath
from ._data.conversions import as_readings
from ._readers import read_load

__all__ = ["isone"]

_ISONE_URL = (
    "https://raw.githubusercontent.com/ldmbouge/vstlf/38bfa434e291db1107af572a6b431c44f8b33699"
    "/doc/source/MatlabCodes/OrgLoad.mat"
)
_ISONE_SHA256 = "59c04794d9ea9ef64b83c53acb4acef79e86e595afbf6c393d450f389a14869b"
_ISONE_ZONE = "America/New_York"


def isone(path: StrPath | None = None, *, cache: StrPath | None = None) -> "pd.Series[float]":
    """ISO New England's 5-minute load in MW, October 2006 to June 2008: the series of Guan et al. (2013).

    It is downloaded once from the paper's repository, github.com/ldmbouge/vstlf, into `cache` (by default
    the user's cache folder), and checked against its SHA-256. `path` reads a local copy instead: either
    that `OrgLoad.mat`, which is checked too, or a table of times and loads that `read_load` understands.

    The file has 288 values for every day. Those in the hour that the clock skips in spring are left out.
    """
    if path is not None and Path(path).suffix.lower() != ".mat":
        return read_load(path, tz=_ISONE_ZONE, stamps_tz=_ISONE_ZONE)
    matlab = import_extra("scipy.io", "datasets", __name__)
    if path is None:
        pooch = import_extra("pooch", "datasets", __name__)
        folder = pooch.os_cache("loadnow") if cache is None else cache
        try:
            path = pooch.retrieve(_ISONE_URL, f"sha256:{_ISONE_SHA256}", "OrgLoad.mat", folder)
        except ValueError as error:
            raise DataError(f"the download is not the published series: {error}") from None
    data = Path(path).read_bytes()
    if hashlib.sha256(data).hexdigest() != _ISONE_SHA256:
        raise DataError(f"{path} is not the published OrgLoad.mat: its SHA256 hash differs")
    values = matlab.loadmat(io.BytesIO(data))["OrgLoad"].ravel()
    times = pd.date_range("2006-10-01", periods=len(values), freq="5min")
    return as_readings(times, values, _ISONE_ZONE).series().rename("load_mw")
