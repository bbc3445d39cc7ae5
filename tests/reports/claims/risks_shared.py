"""What the books on risk share: a study's bases, and the sentences that several sections use."""

import re

BASIS = r"valued (?:at a fixed [\d.]+%|on the market's curves(?: plus [\d.]+%)?|on the real curve[^);]*)"
UNDER = r"(?:,? under the “(NAME)” model)?"


def is_saver(case):
    return case.settings["fund"].get("kind") == "savings"


def names(text):
    return re.findall("“([^”]+)”", text or "")


def entry(case, strategy):
    return {each["name"]: each for each in case.settings["strategies"]}[strategy]


def fixed(case, strategy="Current"):
    measure = case.policy(strategy).get("measure")
    return isinstance(measure, dict) and "rate" in measure


def basis(case, strategy="Current"):
    match case.policy(strategy).get("measure"):
        case {"rate": rate}:
            return f"valued at a fixed {100 * rate:g}%"
        case {"spread": spread}:
            return f"valued on the market's curves plus {100 * spread:g}%"
        case "real":
            return "valued on the real curve, as if fully indexed"
    return "valued on the market's curves"


def differing(case, lever):
    """The strategies that set a lever otherwise than the current policy."""
    return [name for name in case.strategies if case.policy(name).get(lever) != case.policy().get(lever)]


def rates_leave_liabilities(case, strategy="Current"):
    """By the stress tests."""
    owed = case.table("stresses", strategy=strategy).set_index("stress").liabilities
    return all(abs(owed[test] / owed["Today"] - 1) < 1e-9 for test in ("Rates down", "Rates up"))


def also_says(case, sentence, words):
    """Whether the sentence's section holds these words, so that a check can fail on a silence."""
    return any(words in each.text for each in case.said if each.section == sentence.section)


def add_bases(claims):
    @claims(f"The liabilities are ({BASIS})")
    def liabilities_basis(case, sentence, said):
        unlike = bool(differing(case, "measure") or differing(case, "indexation"))
        return said == basis(case) and (
            sentence.detail or unlike == also_says(case, sentence, "Not all ratios")
        )

    @claims("Not all ratios are like for like: (.*)")
    def unlike_ratios(case, sentence, said):
        measures = re.findall(r"for “([^”]+)” they are ([^;]+)", said)
        promises = names("".join(part for part in said.split("; ") if part.endswith("other benefits")))
        expected = [(name, basis(case, name)) for name in differing(case, "measure")]
        return measures == expected and promises == differing(case, "indexation")
