"""Short descriptions for a prompt or a notebook."""

import html
from collections.abc import Mapping, Sequence

SHOWN = 12


def listed(texts: Sequence[str], count: int, separator: str = ", ") -> str:
    """The first few of `count` texts."""
    return (separator.join(texts[:SHOWN]) or "none") + f"{separator}and {count - SHOWN} more" * (
        count > SHOWN
    )


def html_facts(title: str, facts: Mapping[str, str]) -> str:
    # The class keeps a notebook from reading a name's dollar signs as mathematics.
    cell = '<{0} style="text-align: left">{1}</{0}>'.format
    rows = (f"<tr>{cell('th', key)}{cell('td', html.escape(text))}</tr>" for key, text in facts.items())
    heading = f"<caption>{html.escape(title)}</caption>"
    return f'<table class="tex2jax_ignore mathjax_ignore">{heading}{"".join(rows)}</table>'
