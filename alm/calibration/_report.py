"""A fit as the plain data that `reports._fit.render_fit` takes, with the checks on its residuals."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from alm._arrays import Array
from alm.calibration._parameters import plain
from alm.inputs.history import HistoryReading
from alm.models import Entry
from alm.models.estimation import Fit

_FEWEST = 10  # residuals, below which no check means anything
_MOST_LAGS = 10


def residual_checks(residuals: Array) -> dict[str, float | None]:
    """Statistics of (dates,) standardised residuals. NaN marks a gap, which keeps its place in the lags.

    Ljung and Box (1978), with each lag's own number of pairs, and no allowance for fitted parameters.
    """
    from scipy.special import chdtrc

    known = np.isfinite(residuals)
    count = int(known.sum())
    if count < _FEWEST or residuals[known].std() == 0:
        return {"count": count}
    mean, deviation = residuals[known].mean(), residuals[known].std()
    z = np.where(known, (residuals - mean) / deviation, 0.0)
    lags = range(1, min(_MOST_LAGS, count // 5) + 1)
    correlations = np.array([z[lag:] @ z[:-lag] / count for lag in lags])
    pairs = np.array([(known[lag:] & known[:-lag]).sum() for lag in lags])
    statistic = count * (count + 2) * np.sum(correlations[pairs > 0] ** 2 / pairs[pairs > 0])
    tested = int((pairs > 0).sum())
    return {
        "count": count,
        "mean": float(mean),
        "std_dev": float(deviation),
        "autocorrelation": float(correlations[0]) if pairs[0] else None,
        "lags": tested,
        "ljung_box": float(statistic) if tested else None,
        "p_value": float(chdtrc(tested, statistic)) if tested else None,
        "skewness": float((z**3).sum() / count),
        "excess_kurtosis": float((z**4).sum() / count - 3),
    }


def report_data(
    fit: Fit,
    reading: HistoryReading,
    record: Mapping[str, Any],
    description: str,
    warnings: Sequence[str],
    entries: Mapping[str, Entry],
) -> dict[str, Any]:
    """Everything that the fit report shows. record: the parameter file's [calibration] table."""
    data: dict[str, Any] = plain(
        {
            **record,
            "kind": fit.kind,
            "description": description,
            "failure": fit.failure,
            "log_likelihood": fit.log_likelihood,
            "warnings": warnings,
            "dates": reading.history.dates,
            "estimates": [each._asdict() for each in fit.estimates],
            "parameters": [{"name": name, **entry._asdict()} for name, entry in entries.items()],
            "comparisons": [each._asdict() for each in fit.comparisons],
            "residuals": [
                {"name": name, "values": values, **residual_checks(np.asarray(values, dtype=float))}
                for name, values in fit.residuals.items()
            ],
            "exhibits": [each._asdict() for each in fit.exhibits],
            "series": [each._asdict() for each in reading.sources],
            "notes": reading.notes,
        }
    )
    return data
