"""Every law and test, by its name in the API."""

from cvcore.declarations import chow, end_of_sample, f_tests, fluctuation_tests, laws, post_break
from cvcore.declarations.declaration import LawDeclaration, ProcedureDeclaration

LAWS: dict[str, LawDeclaration] = {
    law.name: law
    for law in (laws.SUP_F, laws.AVG_F, laws.EXP_F, laws.ME, laws.FLUCTUATION, laws.CUSUM, laws.NYBLOM, post_break.LAW)
}

PROCEDURES: dict[str, ProcedureDeclaration] = {
    procedure.name: procedure
    for procedure in (
        f_tests.SUP_F,
        f_tests.AVG_F,
        f_tests.EXP_F,
        fluctuation_tests.ME,
        fluctuation_tests.FLUCTUATION,
        fluctuation_tests.CUSUM,
        fluctuation_tests.NYBLOM,
        end_of_sample.END_OF_SAMPLE,
        chow.CHOW,
        post_break.POST_BREAK,
    )
}
