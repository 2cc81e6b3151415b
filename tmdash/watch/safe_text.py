"""Text that leaves `watch`: users' names must not act as markup, and secrets must not show in an echo."""

import base64
import re
from contextlib import suppress
from urllib.parse import unquote

# What begins a mention, a tag, a link, an entity or an emphasis in Slack, Markdown or HTML.
_MARKUP = re.compile(r"[<@*`~|\[\\]|&(?=#?\w+;)|:(?=//)|(?<=www)\.|(?<![^\W_])_|_(?![^\W_])", re.IGNORECASE)
_TO_FULL_WIDTH = 0xFEE0
HIDDEN = "[hidden]"
# A shorter part of an address is hidden only where it stands as a word.
SHORTEST_SECRET = 4


def defused(text: str) -> str:
    """On one line, and with each sign of markup in its full-width form, which no receiver obeys."""
    line = "".join(character if character.isprintable() else " " for character in text)
    return _MARKUP.sub(lambda sign: chr(ord(sign[0]) + _TO_FULL_WIDTH), line)


def without_secrets(text: str, address: str) -> str:
    """Any part of an address may be its secret, and an echo may quote or encode that in its own way."""
    values = re.split(r"[/:@?&#]", re.sub(r"(?<=[?&])[^=&]*=(?=[^=&])", "", address))
    whole = {form for value in values for form in (value, unquote(value)) if form}
    pieces = {piece for value in whole for piece in re.findall(rf"[A-Za-z0-9]{{{SHORTEST_SECRET},}}", value)}
    patterns = [
        re.escape(secret) if len(secret) >= SHORTEST_SECRET else rf"(?<![\w.]){re.escape(secret)}(?!\w)"
        for secret in sorted(whole | pieces, key=len, reverse=True)
    ]
    if not patterns:
        return text
    secrets = re.compile("|".join(patterns), re.IGNORECASE)

    def unless_a_login(word: re.Match[str]) -> str:
        with suppress(ValueError):
            if secrets.search(base64.b64decode(word[0] + "==").decode()):
                return HIDDEN
        return word[0]

    return secrets.sub(HIDDEN, re.sub(r"[A-Za-z0-9+/]{4,}=*", unless_a_login, text))
