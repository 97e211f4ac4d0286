"""One side of a linear formula, expanded into its terms."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from cvcore.data.formulas.syntax import Call, Name, Node, Number, arguments_of, call, label, names_in, walk
from cvcore.declarations.model import MAX_EXPRESSION_STEPS, MAX_FORMULA_DEPTH, MAX_TERMS
from cvcore.errors import InputError, quoted


@dataclass(frozen=True, eq=False)
class Term:
    """A product of variables, in any order. The intercept is the empty product."""

    variables: tuple[Node, ...] = ()

    @cached_property
    def _key(self) -> tuple[str, ...]:
        return tuple(sorted(map(str, self.variables)))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Term) and self._key == other._key

    def __hash__(self) -> int:
        return hash(self._key)

    def __str__(self) -> str:
        return ":".join(map(label, self.variables)) or "intercept"


INTERCEPT = Term()


def expand(side: Node, others: Sequence[str]) -> list[Term]:
    """The terms in the order written, after the intercept. A dot stands for the columns in `others`."""
    terms = _Expansion(others).sum(arguments_of(side, "+") or (side,), [INTERCEPT])
    if not terms:
        raise _refusal("has no regressors left. For a constant mean, write y ~ 1.")
    return sorted(terms, key=lambda term: bool(term.variables))


@dataclass
class _Expansion:
    others: Sequence[str]
    size: int = 0

    def sum(self, parts: Sequence[Node], start: list[Term]) -> list[Term]:
        terms = dict.fromkeys(start)
        for part in parts:
            negated = arguments_of(part, "neg")
            if part == Number(0.0) or negated == (Number(1.0),):
                if not start:
                    raise _refusal("has 0 or - 1 inside brackets. Put arithmetic in I(), as in I(x - 1).")
                terms.pop(INTERCEPT, None)
            elif negated:
                for term in self.terms(negated[0]):
                    if term not in terms:
                        raise _refusal(
                            f"removes {quoted(term)}, which it does not hold. For a difference, write I(a - b)."
                        )
                    del terms[term]
            elif part == Number(1.0) and start:
                terms[INTERCEPT] = None
            else:
                terms.update(dict.fromkeys(self.terms(part)))
            _require_count(len(terms))
        return list(terms)

    def terms(self, node: Node) -> list[Term]:
        if node == Name("."):
            return [self.term(Name(name)) for name in self.others]
        if not names_in(node):
            raise _refusal(f"has the constant {quoted(node)} as a term. Put arithmetic in I(), as in I(x + 2).")
        if isinstance(node, Call):
            if node.function == "+":
                return self.sum(node.arguments, [])
            if node.function in ("*", ":") and all(map(names_in, node.arguments)):
                return self.interactions(node)
            _require_one_meaning(node)
        return [self.term(each) for each in _variables(node)]

    def interactions(self, node: Call) -> list[Term]:
        left, right = (self.terms(each) for each in node.arguments)
        _require_count(len(left) * len(right))
        products = [self.term(*a.variables, *b.variables) for a in left for b in right]
        longest = max((len(term.variables) for term in products), default=0)
        MAX_FORMULA_DEPTH.check(longest, "variables in one interaction", "Compute it as a column.", "formula")
        return list(dict.fromkeys(products if node.function == ":" else left + right + products))

    def term(self, *variables: Node) -> Term:
        """A short formula can multiply out to a vast one, so all that is made is counted."""
        self.size += sum(1 for variable in variables for _ in walk(variable))
        MAX_EXPRESSION_STEPS.check(self.size, "operations", "Use a simpler model.", "formula")
        return Term(variables)


def _variables(node: Node) -> list[Node]:
    """Several for poly(x, 3) and lag(x, 1:4), and otherwise the node itself."""
    match node:
        case Call("poly", (base, Number(degree))) if degree >= 1 and degree.is_integer():
            _require_count(degree)
            return [base, *(call("^", base, Number(float(power))) for power in range(2, int(degree) + 1))]
        case Call("lag" | "lead" as shift, (base, Call(":", (Number(first), Number(last))))) if first <= last:
            _require_count(last - first + 1)
            return [call(shift, base, Number(first + step)) for step in range(int(last - first) + 1)]
    return [node]


def _require_one_meaning(node: Call) -> None:
    """R reads a/b and (a + b)^2 as interactions, and most other people as arithmetic."""
    summands = arguments_of(node.arguments[0], "+") if node.function == "^" else ()
    crossed = summands and all(names_in(each) and not arguments_of(each, "neg") for each in summands)
    if crossed or (node.function == "/" and all(map(names_in, node.arguments))):
        raise _refusal(
            f"has {quoted(node)}, which could be arithmetic or interactions. Put arithmetic in I(), "
            "and write interactions with * or a colon. A formula with parameters of its own needs start_values."
        )


def _require_count(terms: float) -> None:
    MAX_TERMS.check(terms, "terms", "Use fewer regressors.", "formula")


def _refusal(problem: str) -> InputError:
    return InputError(f"formula {problem}", "formula")
