"""The program's messages in Python's terms: keywords for flags, and methods for commands."""

from __future__ import annotations

import re

from . import _program

_VALUE = r"-?\w(?:[\w=|/+.,:-]*\w)?"
_TERMS = re.compile(
    r"""(?P<quoted>"(?:[^"\\]|\\.)*")"""  # the user's own text, which stays as it is
    rf"|(?<![^\s(])(?:--(?P<flag>[a-z][a-z-]*)|-o)(?![\w/-]|\.\w)(?: (?P<value>{_VALUE}))?"
    r"|\b(?P<verb>run|use|of) sbirr (?P<command>inspect|sample|fates|explain|plot)\b(?: on this run)?"
)
_NUMBER = r"-?\d+(?:\.\d*)?(?:e[-+]?\d+)?"
# These words follow the name of a flag in a sentence, and are never its value.
_PROSE = frozenset(
    "a again alone also and applies are as at but by can cannot did does first for from had has have here if in "
    "instead is it may names needs of one only or out takes that the then to too was which will with without "
    "would".split()
)


def translate(message: str, command: str) -> str:
    """Rewrite a message of a command, so that "add --pca 30" becomes "add pca=30"."""
    flags = _program.flags()
    known = {keyword: flag for own in [*flags.values(), flags["fit"], flags[command]] for keyword, flag in own.items()}

    def rewrite(found: re.Match[str]) -> str:
        if found["command"]:
            owner = "sbirr" if found["command"] == "inspect" else "run"
            return f"{found['verb'].replace('run', 'call')} {owner}.{found['command']}()"
        keyword, word = _program.keyword_of(found["flag"] or "output"), found["value"]
        if found["quoted"] or keyword not in known:
            return found[0]
        after, rest = f" {word}" if word else "", message[found.end():]
        comma = "," if rest.startswith(" --") else ""  # between the keywords of one call
        if known[keyword].type == "bool":
            return f"{keyword}=True{after or comma}"
        if word and rest.startswith(" had no effect"):
            return f"`{keyword}`"
        if word and _is_value(word, rest):
            return f"{keyword}={_literal(word)}{comma}"
        return f"`{keyword}`{after}"

    return _TERMS.sub(rewrite, message)


def _is_value(word: str, rest: str) -> bool:
    """Tell a flag's value from the next word of the sentence. A doubtful word counts as the latter."""
    if word.isupper() or re.search(r"[\d=|]", word):
        return True
    ends_clause = re.match(r"$|[,;:.)]| --| (?:and|for|if|in|or|to|with) ", rest)
    return word not in _PROSE and ends_clause is not None


def _literal(word: str) -> str:
    """Write a value as Python would. A word in capitals stands for a value, and stays as it is."""
    if "|" in word:
        return " or ".join(map(_literal, word.split("|")))
    if word.isupper() and "=" in word:
        return "{" + word.replace("=", ": ") + "}"
    return word if word.isupper() or re.fullmatch(_NUMBER, word) else f'"{word}"'
