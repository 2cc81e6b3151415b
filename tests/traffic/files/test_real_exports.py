"""Sample exports of real programs, each against the figures that were planted in it."""

import json

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import tmdash
from tmdash.traffic.files.loading import read_files
from tmdash.traffic.files.options import ReadOptions


def options_of(expected):
    flags = expected["flags"]
    return {flag[2:].replace("-", "_"): value for flag, value in zip(flags[::2], flags[1::2], strict=True)}


def fault(path, expected):
    try:
        matrix = tmdash.read(path, **options_of(expected))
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


def test_a_samples_own_recipe_stands_in_for_its_flags(real_data):
    cases = json.loads((real_data / "exports" / "expected.json").read_text(encoding="utf-8"))
    for name, expected in cases.items():
        if "refuse" in expected:
            continue
        paths, options = [real_data / "exports" / name], options_of(expected)
        try:
            first = read_files(paths, ReadOptions.of(options))
        except tmdash.TmdashError:
            assert "or_refuse" in expected
            continue
        again = read_files(paths, ReadOptions(start=options.get("start")), remembered=first.recipe).matrix
        assert (again.flows, again.unit) == (first.matrix.flows, first.matrix.unit), name
        assert_array_equal(again.times, first.matrix.times, name)
        assert_array_equal(again.values, first.matrix.values, name)
