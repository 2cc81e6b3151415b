"""`python -m benchmarks [PART…]` measures everything, or the named parts. See docs/performance.md."""

import sys

from benchmarks import clicks, dashboard, failures, forecast, imports, load, rounds, scale, solver, syncing
from benchmarks.common import machine

PARTS = {
    "solver": solver.against_svd,
    "rivals": solver.against_rivals,
    "hard": solver.hard_cases,
    "tenfold": scale.tenfold,
    "hundred": scale.hundred_nodes,
    "failures": failures.against_pyntm,
    "failures-hundred": failures.hundred_nodes,
    "forecast": forecast.backtest,
    "dashboard": dashboard.actions,
    "clicks": clicks.against_earlier,
    "imports": imports.imports,
    "sync": syncing.rounds,
    "rounds": rounds.week_of_rounds,
    "load": load.load,
    "soak": lambda: load.load(360),
}

if unknown := set(sys.argv[1:]) - set(PARTS):
    sys.exit(f"There is no part {min(unknown)}. Choose from {', '.join(PARTS)}.")
print(machine())
for name in sys.argv[1:] or PARTS:
    PARTS[name]()
