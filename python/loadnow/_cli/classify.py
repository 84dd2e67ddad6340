"""classify: a row for each series, with its type."""

from collections.abc import Sequence

import pandas as pd

from loadnow._models.load_types import classify_load

from . import inputs
from .flags import Output, Reading
from .output import check_outputs, emit


def run(files: Sequence[str], reading: Reading, output: Output) -> None:
    check_outputs(files, output.output)
    inputs.refuse_models(files)
    rows = [
        {"unique_id": name, "label": found.label, "probability": found.probability, **found.features}
        for name, found in inputs.read(files, reading).each(classify_load).items()
    ]
    emit(pd.DataFrame(rows), output)
