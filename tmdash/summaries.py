"""How results show in a notebook. Everything that goes in is plain text, and stays so."""

from collections.abc import Iterable, Mapping, Sequence
from html import escape

_CELL = "text-align:left;vertical-align:top;padding:2px 12px 2px 0"


def facts_html(title: str, facts: Mapping[str, str]) -> str:
    rows = (f"<tr>{_cell('th', name)}{_cell('td', text)}</tr>" for name, text in facts.items() if text)
    return _table(title, rows)


def table_html(title: str, header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = [("th", header), *(("td", row) for row in rows)]
    return _table(title, (f"<tr>{''.join(_cell(tag, text) for text in row)}</tr>" for tag, row in lines))


def _cell(tag: str, text: str) -> str:
    return f'<{tag} style="{_CELL}">{escape(text)}</{tag}>'


def _table(title: str, rows: Iterable[str]) -> str:
    # Without these classes, Jupyter sets whatever stands between two dollar signs as a formula.
    return (
        f'<div class="tex2jax_ignore mathjax_ignore"><b>{escape(title)}</b>'
        f'<table style="margin-left:0;table-layout:auto">{"".join(rows)}</table></div>'
    )
