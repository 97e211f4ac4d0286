from app.web.questions import QUESTIONS
from cvcore.declarations.registry import PROCEDURES


def test_the_page_offers_every_test_by_a_question():
    assert {name for names in QUESTIONS.values() for name in names} == set(PROCEDURES)
