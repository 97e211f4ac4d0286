"""A Chow test's table, with a row for each variant."""

from cvcore.results.method import Method
from cvcore.results.paper import p_value_cell, statistic_cell
from cvcore.results.report import Report

_SMALLEST = 1e-300


class ChowReport(Report):
    def table_rows(self) -> list[dict[str, str]]:
        (first, *others), variants = super().table_rows(), self.body["details"].get("variants")
        if not variants:
            return [first, *others]
        chosen = self.body["parameters"]["variant"]
        return [
            {**first, "": chosen.upper()},
            *others,
            *(
                {
                    "": name.upper(),
                    "Statistic": statistic_cell(each["statistic"]),
                    "p-value": p_value_cell(each["p_value"], is_bound=each["p_value"] <= _SMALLEST),
                }
                for name, each in variants.items()
                if name != chosen and not each["reason"]
            ),
        ]

    def method_notes(self, method: Method) -> list[str]:
        method.take("break")
        group, notes = method.take("group"), []
        if group and self.body["details"].get("gradual"):
            notes.append(f"The weights of the new regime are {group}.")
        elif group:
            notes.append(f"The groups are those of {group}.")
        if variant := method.take("variant"):
            notes.append(
                "F assumes one error variance, and 2V one for each group. HR1 and HR2 assume neither. "
                f"{variant.upper()} decides, and the others' p-values are from the F and chi-squared distributions."
            )
        if self.body["method"] == "exact":
            method.take("null")
            return [*notes, f"Critical values come from the {'F' if variant == 'f' else 'chi-squared'} distribution."]
        return [*notes, *super().method_notes(method)]
