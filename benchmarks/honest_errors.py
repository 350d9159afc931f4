"""Whether a structure's stated errors are honest: the spread over seeds, beside what is stated."""

import statistics

from measure import ROOT, case_in, table

from redfac.running.case import from_mapping
from redfac.running.runner import solve_cases

SEEDS = 20
EXAMPLES, CASES = ROOT / "configs" / "examples", ROOT / "benchmarks" / "cases"
RUNS = [
    (EXAMPLES / "three-bar-truss.toml", {}, "beta_ultimate"),
    (EXAMPLES / "truss-bridge.toml", {}, "beta_ultimate"),
    (EXAMPLES / "truss-bridge.toml", {"damage": ["L3L4"]}, "beta_damaged"),
    (EXAMPLES / "truss-bridge.toml", {"damage": ["L1U1"], "sudden": True}, "beta_sudden"),
    (EXAMPLES / "truss-bridge.toml", {"damage": ["U2L3"], "sudden": True}, "beta_sudden"),
    (EXAMPLES / "truss-bridge.toml", {}, "phi_s"),
    (CASES / "pratt-with-counters.py", {"damage": []}, "beta_ultimate"),
    (CASES / "pratt-with-counters.py", {"damage": ["L3L4"]}, "beta_damaged"),
    (CASES / "four-girders.toml", {"damage": []}, "beta_functionality"),
    (CASES / "four-girders.toml", {"damage": ["g2"]}, "beta_damaged"),
    (CASES / "four-girders.toml", {"damage": []}, "phi_s"),
]


def main():
    rows = []
    for path, changes, field in RUNS:
        case = case_in(path) | changes | {"table": {"values": [field]}}
        cases = [from_mapping(case | {"solver": {"seed": seed}}) for seed in range(SEEDS)]
        records = [each[0] for each in solve_cases(cases, everything=False)]
        values = [each[field] for each in records]
        errors = [each["phi_s_error" if field == "phi_s" else "beta_error"] for each in records]
        mean, stated = statistics.mean(values), statistics.mean(errors)
        worst = max(abs(value - mean) / error for value, error in zip(values, errors, strict=True))
        name = " ".join([path.stem, *changes.get("damage", [])])
        figures = (f"{mean:.3f}", f"{stated:.4f}", f"{statistics.stdev(values) / stated:.2f}")
        rows.append((name, field, *figures, f"{worst:.1f}"))
    heads = ["Case", "Field", "Mean", "Stated error", "Spread over it", "Worst, in errors"]
    table(f"Stated errors over {SEEDS} seeds", heads, rows)
