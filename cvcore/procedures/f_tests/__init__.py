"""sup-F, Avg-F and Exp-F on data (Andrews, Lee and Ploberger).

`procedure` is the prepared test. `statistic` holds the statistic, prepared from the
regressors alone, and picks one of five searches over the candidate breaks:

    one_break           classical, one break, in O(T)
    dynamic_programme   classical, several breaks, where the statistic follows from a sum over regimes
    enumeration         classical, several breaks, otherwise
    sandwich            robust, partition by partition
    running_sandwich    robust, one break, in O(T)
"""
