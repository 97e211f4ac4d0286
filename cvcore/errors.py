"""How cvcore refuses and warns."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from difflib import get_close_matches


class InputError(ValueError):
    """A request that cannot be answered.

    Parameters
    ----------
    message : str
        Names the cause and the way out.
    parameter : str, optional
        The option at fault, kept as the attribute `parameter`.

    References
    ----------
    .. [1] The cvcore manual, docs/library.md.

    Examples
    --------
    >>> try:
    ...     cvcore.SupF(k=2, trim=15)
    ... except cvcore.InputError as error:
    ...     print(error.parameter)
    trim
    """

    def __init__(self, message: str, parameter: str | None = None) -> None:
        super().__init__(message)
        self.parameter = parameter


class AccuracyWarning(UserWarning):
    """A bare number, as from `sf`, that is a bound or less accurate than its method promises.

    Parameters
    ----------
    message : str
        What is wrong with the number.

    References
    ----------
    .. [1] The cvcore manual, docs/accuracy.md.

    Examples
    --------
    >>> import warnings
    >>> with warnings.catch_warnings(record=True, action="always") as caught:
    ...     p_value = cvcore.SupF(k=1).sf(5_000)
    >>> p_value, caught[0].category is cvcore.AccuracyWarning
    (1e-300, True)
    """


@dataclass(frozen=True)
class Notice:
    """A warning that travels with an answer. Its code is stable."""

    code: str
    message: str
    # Ways to settle it. Each has parameters with their values, which the page offers as a button.
    remedies: Sequence[Mapping[str, object]] = field(default=(), compare=False, repr=False)

    def to_dict(self) -> dict[str, object]:
        remedies = {"remedies": [dict(each) for each in self.remedies]} if self.remedies else {}
        return {"code": self.code, "message": self.message, **remedies}


def quoted(value: object, longest: int = 60) -> str:
    """A user's text for a one-line message, cut short where it is long."""
    # A list or an object shows its numbers by repr.
    text = value if isinstance(value, str) else re.sub(r"Decimal\('([^']*)'\)", r"\1", str(value))
    return repr(text if len(text) <= longest else text[:longest] + "...")


def suggestion(name: str, known: Iterable[str], most: int = 30) -> str:
    """A sentence that offers the nearest known name, or else lists them."""
    names = list(known)
    folded = {candidate.casefold(): candidate for candidate in names}
    if nearest := get_close_matches(name[:200].casefold(), folded, n=1):
        return f"Did you mean {quoted(folded[nearest[0]])}?"
    if not names:
        return "None is taken here."
    return f"Choose from {', '.join(quoted(each) for each in names[:most])}{', ...' if len(names) > most else '.'}"
