"""Sample exports of real programs, each against the figures that were planted in it."""

import json

import numpy as np
import pytest

import tmdash


def fault(path, expected):
    flags = expected["flags"]
    options = {flag[2:].replace("-", "_"): value for flag, value in zip(flags[::2], flags[1::2], strict=True)}
    try:
        matrix = tmdash.read(path, **options)
    except tmdash.TmdashError as error:
        word = expected.get("refuse") or expected.get("or_refuse")
        return None if word and word.lower() in str(error).replace(path.name, "").lower() else str(error)
    found = {
        "intervals": len(matrix.times),
        "flows": len(matrix.flows),
        "interval_seconds": matrix.interval_seconds,
        "start": f"{matrix.times[0]}Z",
        "unit": None if matrix.unit == "unknown" else matrix.unit,
        "missing_cells": int(np.isnan(matrix.values).sum()),
        "mean_total": pytest.approx(matrix.mean_total, rel=1e-4),
    }
    if "flow_names" in expected:
        found["flow_names"] = matrix.flows
    return {key: (value, expected.get(key)) for key, value in found.items() if value != expected.get(key)}


def test_every_sample_is_read_rightly_or_refused_for_its_reason(real_data):
    cases = json.loads((real_data / "exports" / "expected.json").read_text(encoding="utf-8"))
    faults = {name: fault(real_data / "exports" / name, expected) for name, expected in cases.items()}
    assert len(faults) >= 60
    assert {name: found for name, found in faults.items() if found} == {}
