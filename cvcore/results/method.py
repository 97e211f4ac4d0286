"""A test's parameters as the sentences of a table's note."""

import re
from collections.abc import Iterator, Mapping
from typing import Any

from cvcore.declarations.parameters import plain
from cvcore.declarations.registry import PROCEDURES
from cvcore.digits import listed, percent, rounded, settings_text

_FORMS = {"f": "F", "lm": "LM", "wald": "Wald"}
_SCALES = {"f": ", divided by the number of restrictions", "per-break": ", divided by the number of breaks"}
_ESTIMATORS = {
    "2sls": "two-stage least squares",
    "nls": "nonlinear least squares",
    "ml": "maximum likelihood",
    "gmm-1step": "one-step GMM",
    "gmm-2step": "two-step GMM",
    "gmm-cue": "continuously updated GMM",
}
_DRAWS = {
    "finite-sample": "independent normal errors on the sample's regressors",
    "sieve": "a sieve bootstrap, which allows for autocorrelated and heteroskedastic errors",
    "bootstrap": "a wild bootstrap, which allows for heteroskedastic errors",
}
_SOURCES = {"subsampling": "the same statistic in all the other windows", "published": "the paper's table"}
_CHANGING = {"intercept": "the intercept", "variance": "the variance"}
# They show in the table itself, or change none of its numbers.
_UNTOLD = ("index", "missing", "sort", "alpha", "start_values", "by", "each", "adjust")


def title(test: str, parameters: Mapping[str, Any]) -> str:
    """Such as "sup-F test for flow"."""
    name = PROCEDURES[test].title
    name += " test" * (" " not in name and name.endswith("-F"))
    response = str(parameters.get("formula") or "").partition(" ~ ")[0].replace("`", "")
    if not response or parameters.get("each"):
        return name
    joint = {"test": " for", "breaks": " in"}.get(name.rpartition(" ")[2], ":")
    return f"{name}{joint} {response}"


def credit(test: str, version: str) -> str:
    citation = PROCEDURES[test].citation
    without_initials = re.sub(r",(?: ?-?[A-Z]\.)+", "", citation[: citation.index(")") + 1])
    return f"See {without_initials}. Computed by cvcore {version}."


class Method:
    """Each sentence takes the parameters that it tells of, so that `rest` can name any that none has told."""

    def __init__(self, test: str, parameters: Mapping[str, Any]) -> None:
        self._declaration = PROCEDURES[test]
        self._left = {name: value for name, value in parameters.items() if value is not None and name not in _UNTOLD}

    def take(self, name: str, default: Any = None) -> Any:
        return self._left.pop(name, default)

    def hypothesis(self) -> str:
        return f"The null hypothesis is that {self._declaration.null_hypothesis}."

    def model(self, n_obs: int | None) -> str:
        take = self.take
        if formula := take("formula"):
            family = take("family")
            model = f"The model is {f'a {family} regression, ' if family else ''}{formula}"
        elif moments := take("moments"):
            model = f"The moment conditions are {'; '.join(moments)}"
        elif density := take("log_likelihood"):
            model = f"The log density is {density}"
        elif scores := take("scores"):
            model = f"The scores are {_names(scores)}"
        else:
            return "The estimates come from other software."
        estimator, weights, frequency = _ESTIMATORS.get(take("estimator")), take("row_weights"), take("frequency")
        model += f", fitted by {estimator}" * bool(estimator) + f", with the weights {weights}" * bool(weights)
        bounds = (("from", "sample_from"), ("to", "sample_to"), ("where", "where"))
        chosen = "".join(f" {word} {value}" for word, name in bounds if (value := take(name)))
        if not (n_obs or frequency or chosen):
            return f"{model}."
        count = " ".join(filter(None, (f"{n_obs:,}" if n_obs else "the", frequency)))
        return f"{model}, on {count} observations{chosen}."

    def alternative(self) -> Iterator[str]:
        take = self.take
        take("k")
        if changing := take("changing"):
            yield f"A change is sought in {_names([_CHANGING.get(name, name) for name in changing])}."
        ends, shares = (take("first"), take("last")), (take("trim_from"), take("trim_to"))
        if all(ends) and all(shares):
            count, (start, stop) = take("breaks", 1), (percent(round(share, 3)) for share in shares)
            what = "The break is" if count == 1 else f"The {count} breaks are"
            yield f"{what} sought from {ends[0]} to {ends[1]} ({start} to {stop} of the sample)."
        if form := take("form"):
            sigma = take("sigma")
            known = f" with errors of standard deviation {sigma:g}" if sigma else ""
            scale = ", on the Wald scale" * (form == "f") + _SCALES.get(take("scale"), "")
            yield f"The statistic is in the {_FORMS[form]} form{known}{scale}."
        if window := take("h"):
            yield f"The window is {percent(window)} of the sample, and the test is {take('sided')}-sided."
        if rows := take("m"):
            window = f"{rows} observation{'s' * (rows > 1)} from {take('start')}"
            yield f"The statistic is {take('variant')}, on a window of {window}."

    def covariance(self) -> Iterator[str]:
        name, lags, kernel = self.take("covariance", "classical"), self.take("lags"), self.take("kernel")
        if name == "hac":
            if kernel == "qs":
                how = "quadratic-spectral kernel, " + ("Andrews's bandwidth" if lags is None else f"bandwidth {lags}")
            else:
                how = "Newey-West" + f", {lags} lag{'s' * (lags != 1)}" * (lags is not None)
            yield f"The covariance is HAC ({how}{', prewhitened' * bool(self.take('prewhiten'))})."
        elif name == "pooled":
            yield "The covariance is robust to heteroskedasticity (HC0, on all rows so far)."
        elif name != "classical":
            yield f"The covariance is robust to heteroskedasticity ({name.upper()})."

    def null(self, method: str, error: float | None = None, what: str = "Critical values") -> Iterator[str]:
        """`error` is the largest standard error of a simulated critical value."""
        null, reps, seed = self.take("null"), self.take("reps"), self.take("seed")
        source = _SOURCES.get(method, "the limit law")
        if method == "simulation":
            draws = (f"{reps:,} draws" if reps else "draws") + f" (seed {seed})" * bool(seed)
            source = f"{draws} of {_DRAWS.get(null, source)}"
            source += f". Their standard errors are at most {rounded(error, None, 2)}" if error else ""
        yield f"{what} come from {source}."

    def rest(self) -> Iterator[str]:
        """Those that are left, and are not at their defaults."""
        usual = self._declaration.defaults
        left = {name: value for name, value in self._left.items() if str(value) != str(plain(usual.get(name)))}
        if left:
            yield f"Other settings: {settings_text(left)}."


def _names(names: str | list[str]) -> str:
    return names if isinstance(names, str) else listed(names)
