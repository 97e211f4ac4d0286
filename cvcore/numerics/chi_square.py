"""The chi-squared law, which every F law becomes when its range of breaks shrinks to a point."""

from scipy.special import gammainc, gammaincc, gammainccinv

from cvcore.numerics.tails import BELOW_ALL, Tails

_RELATIVE_ERROR = 2e-12


def chi_square_tails(k: int, x: float) -> Tails:
    if x <= 0:
        return BELOW_ALL
    return Tails.from_smaller(float(gammaincc(k / 2, x / 2)), float(gammainc(k / 2, x / 2)), _RELATIVE_ERROR)


def chi_square_quantile(k: float, upper: float) -> float:
    return 2 * float(gammainccinv(k / 2, upper))
