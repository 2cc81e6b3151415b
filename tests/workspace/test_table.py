import csv

import numpy as np

from tmdash.workspace.reports.table import Column, Table


def test_no_name_starts_a_formula_whatever_a_spreadsheet_splits_at():
    names = ["a;=1+1;b", '=say("x")', "a\t=1\nb"]
    table = Table([Column("flow", "Flow", names), Column("x;=2", "X", [np.float64(-1.5), np.nan, None])])
    text = table.as_csv().decode("utf-8-sig")
    assert text.startswith('flow,"x;=2"\r\n"a;=1+1;b",-1.5\r\n')
    rows = list(csv.reader(text.splitlines(keepends=True)))
    assert rows[2:] == [[f"'{names[1]}", ""], [names[2], ""]]
