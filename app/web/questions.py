"""The tests by the question that they answer, as docs/choosing-a-test.md has them. The usual one comes first."""

QUESTIONS = {
    "How many breaks, and when?": ("breaks",),
    "Did anything change, at some date?": ("exp-f", "sup-f", "avg-f"),
    "Did it change and change back?": ("me",),
    "Do the coefficients drift?": ("nyblom", "avg-f"),
    "Did it change in the last few rows?": ("end-of-sample",),
    "Has it changed as new rows came?": ("monitor",),
    "Does it differ by known date or group?": ("chow",),
    "What is the coefficient now?": ("post-break",),
    "What did an older study find?": ("cusum", "fluctuation"),
}
