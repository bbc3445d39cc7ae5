"""Every sentence for the board is true of its own study, whatever levers the study uses."""

from collections import defaultdict
from contextlib import suppress
from copy import copy
from itertools import product

import alm
from tests.reports.claims import books
from tests.reports.claims.checking import Case, examine, shows
from tests.reports.claims.drawing import draw_studies, special_studies

BOOKS = [module.claims for module in (*books.FIRST_PAGE, *books.FUND, *books.RISKS)]


def _fails_elsewhere(check, said, cases):
    """Whether the check rejects a study's report when the figures, or the settings too, are another's."""
    patterns = [pattern for book in BOOKS for pattern, each in book.checks if each is check]
    for other, (sentence, own) in product(cases, said):
        groups = next(match for pattern in patterns if (match := pattern.fullmatch(sentence.text))).groups()
        for settings in (other.settings, own.settings):
            wrong = copy(other)
            wrong.settings, wrong.said = settings, own.said
            # If the other study lacks what the sentence is about, that proves nothing.
            with suppress(LookupError, TypeError, ValueError, StopIteration, RuntimeError, AttributeError):
                if not check(wrong, sentence, *groups):
                    return True
    return False


def test_every_claim_holds_in_drawn_studies_and_every_check_can_fail(tmp_path):
    studies = (*draw_studies(tmp_path, seed=19, count=32), *special_studies(tmp_path))
    cases = [Case(keys, alm.run(alm.load_study(path), workers=1).to_dict()) for path, keys in studies]
    wrong, reached = [], defaultdict(list)
    for number, case in enumerate(cases):
        for sentence, check, true in examine(case, BOOKS):
            reached[check].append((sentence, case))
            if not true:
                fault = f"false by {check.__name__}" if check else "unchecked"
                wrong.append(f"study {number}, {sentence.section}, {fault}: {sentence.text}")
    assert not wrong, "\n".join(wrong)

    checks = {check for book in BOOKS for _, check in book.checks}
    assert not [check.__name__ for check in checks if check not in reached]
    assert not [check.__name__ for check in checks if not _fails_elsewhere(check, reached[check][:8], cases)]


def test_a_figure_must_be_right_to_its_last_digit():
    assert shows("EUR 1.25 m to EUR 30.0 m", 30.04e6, 1.254e6, 5e6)
    assert not shows("EUR 1.25 m to EUR 30.0 m", 30.06e6, 1.254e6)
    assert shows("\N{MINUS SIGN}0.4", -0.0044, unit=0.01)
    assert not shows("0.4", -0.0044, unit=0.01)
    assert shows("<0.1%", 0.0003)
    assert not shows("<0.1%", 0.0)
