"""Which stations are joined to which."""

from collections.abc import Iterable


def islands(stations: Iterable[str], links: Iterable[tuple[str, str]]) -> list[list[str]]:
    """Return the groups of stations that the links join, all in the order of `stations`."""
    group_of = {name: {name} for name in stations}
    for a, b in links:
        if group_of[a] is not group_of[b]:
            joined = group_of[a] | group_of[b]
            group_of |= dict.fromkeys(joined, joined)
    found: dict[int, list[str]] = {}
    for name, group in group_of.items():
        found.setdefault(id(group), []).append(name)
    return list(found.values())
