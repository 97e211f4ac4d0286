"""Every speed target beside its baseline, in one run: python -m benchmarks [GROUP ...]."""

import sys

from benchmarks import assumptions, breaks, engine, on_data, scores, service, starting
from benchmarks.measure import describe_machine

GROUPS = {
    "null": engine.finite_sample_null,
    "limit": engine.limit_simulation,
    "p-value": engine.exact_p_value,
    "critical-values": engine.cold_critical_values,
    "monitor": engine.monitoring_boundary,
    "memory": engine.simulation_memory,
    "statistics": on_data.against_other_programs,
    "breaks": breaks.against_other_programs,
    "breaks-scaling": breaks.scaling,
    "scores": scores.logit,
    "assumptions": assumptions.all_rows,
    "scaling": on_data.scaling,
    "series": on_data.many_series,
    "lookups": service.lookups,
    "sharing": service.sharing,
    "starting": starting.first_answers,
}

if unknown := set(sys.argv[1:]) - set(GROUPS):
    sys.exit(f"No such group: {', '.join(unknown)}. Choose from {', '.join(GROUPS)}.")
print(describe_machine(), "", "| Work | cvcore | Baseline | Ratio | Target | Met |", "|" + " --- |" * 6, sep="\n")
for name in sys.argv[1:] or GROUPS:
    for row in GROUPS[name]():
        print(row, flush=True)
