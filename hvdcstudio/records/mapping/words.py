"""What a channel's name says of its relay, quantity and conductor.

Names are short and glued together, and one letter may be a station or a pole, as in `VdcN_p`. So a name is cut
into words, each word gets every role that it could have, and each reading of the whole gets a score.
"""

import re
from collections.abc import Collection, Iterator
from functools import lru_cache
from itertools import islice, product
from typing import NamedTuple

from hvdcstudio.grid.network import Relay
from hvdcstudio.project.model import Project

_ROLES = {
    ("kind", "u"): "u v e volt volts voltage voltages vt spannung tension напряжение 电压",
    ("kind", "i"): "i cur curr current currents ct strom courant corriente ток 电流",
    ("side", "u"): "l ln line cable cab ohl leitung линии 线路",
    ("side", "ub"): "b bb bus busbar conv converter valve udh шин 母线",
    ("conductor", "p"): "p + pos positive plus pp 正极",
    ("conductor", "n"): "n - neg negative minus op 负极",
    ("conductor", "m"): "m mr dmr ret return metallic neutral 中性线",
    ("end", "0"): "rec rect rectifier send sending local near 整流",
    ("end", "1"): "inv inverter recv receiving remote far 逆变",
    ("trip", ""): "trip trips tripped trp auslösung откл отключение 跳闸",
    (
        "other",
        "",
    ): "ac arm rms ref order cap fault flt diff dif wave comm avg power idh idch idnc idne idel idee idgnd",
    ("filler", ""): "d dc hvdc pole pol side meas kv ka pu main end 直流",
    ("counter", ""): "ch chan channel col column ai",
}
_ROLE = {word: role for role, words in _ROLES.items() for word in words.split()}
_RUNS = re.compile(r"[^\W\d_]+|\d+|\+|(?<=[^\W_]|[ _(])-(?![^\W_])")
_HUMPS = re.compile(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+|[^\x00-\x7f]+")
_NUMBERED_POLE = re.compile(r"(?i)(?:(?<![a-z])p|pole?[ _]?|极)([12])(?!\d)")
_NAMED_POLE = re.compile(r"(?i)(?<![a-z])(?:(p|n)(?:os|eg)(?:itive|ative)?|pole[ _-]?(p|n))(?![a-z])")
# A pole's recorder marks the other pole's channels so. That is the negative pole, unless its own is.
OTHER_POLE = re.compile(r"(?i)[ _]op(?![a-z])")
_MOST_WORDS, _MOST_READINGS = 24, 64


class Reading(NamedTuple):
    """One way to understand a name. `place` is the part of `score` that ties it to the relay."""

    score: float
    place: float
    kind: str
    side: str
    conductor: str


def _key(name: str) -> tuple[str, ...]:
    return tuple(run.casefold() for run in re.findall(r"[^\W\d_]+|\d+", name))


def _digits(name: str) -> str:
    return "".join(re.findall(r"\d", name))


def pole_in(title: str) -> str:
    """Return the one pole that the name of a file or a recorder gives, as in `S1P2` or `north_neg`, or nothing."""
    poles = {"pn"[int(number) - 1] for number in _NUMBERED_POLE.findall(title)}
    poles |= {"".join(letters).lower() for letters in _NAMED_POLE.findall(title)}
    return poles.pop() if len(poles) == 1 else ""


def second_sensors(names: Collection[str]) -> set[str]:
    """Return names such as `IDL_2` beside `IDL`, unless the number may be a pole's or an end's.

    It is not where `_OP` marks the other pole, nor where one name alone among several is numbered so.
    """
    numbered = {name for name in names if (found := re.fullmatch(r"(.+)_[2-9]", name)) and found[1] in names}
    is_lone = len(numbered) == 1 and len(names) > 2
    return numbered if is_lone or any(map(OTHER_POLE.search, names)) else set()


class Vocabulary:
    """The words of one project's stations and lines, with the usual ones."""

    def __init__(self, project: Project) -> None:
        self.project = project
        names = [
            *project.stations,
            *project.lines,
            *(line.end + line.start for line in project.lines.values()),
        ]
        self._places = {_key(name) for name in names} - {()}
        self._known = set(_ROLE) | {part for key in self._places for part in key}
        self._station_digits = {_digits(name) for name in project.stations} - {""}
        self.words = lru_cache(None)(self._words)

    def _cut(self, run: str) -> list[str] | None:
        """Return the fewest known words that spell a run of letters. A lone u, v, e or i can only come first."""
        best: dict[int, list[str]] = {0: []}
        for end in range(1, len(run) + 1):
            options = [
                [*best[k], run[k:end]]
                for k in best
                if (word := run[k:end].casefold()) in self._known
                and not (k and word in ("u", "v", "e", "i"))
                and (_role(word) != "counter" or end - k == len(run))
            ]
            if options:
                best[end] = min(options, key=len)
        return best.get(len(run))

    def _words(self, name: str) -> tuple[str, ...]:
        """Return a name's words in their own letter case, with a place such as `S1` as one."""
        parts: list[str] = []
        for found in _RUNS.finditer(name[:200]):
            run = found[0]
            if run.isdigit() and name[: found.start()].endswith((":", "(", "[")):
                continue  # an element of an array
            if not run.isascii() and (known := [w for w in _ROLE if not w.isascii() and w in run.casefold()]):
                parts += self._cut(run) or known
            else:
                parts += self._cut(run) or [
                    w for hump in _HUMPS.findall(run) or [run] for w in self._cut(hump) or [hump]
                ]
        words: list[str] = []
        while parts:
            folded = [part.casefold() for part in parts[:8]]
            count = next((n for n in range(len(folded), 1, -1) if tuple(folded[:n]) in self._places), 1)
            word, parts = " ".join(parts[:count]), parts[count:]
            is_count = word.isdigit() and (
                (not words and not parts) or (words[-1:] and _role(words[-1]) == "counter")
            )
            words += [] if is_count else [word]
        return tuple(words[:_MOST_WORDS])

    def with_poles_spelled(self, names: list[str]) -> list[str]:
        """Return names with "Pole 1" and "P2" as pos and neg, unless some spell the negative pole out already."""
        if any("n" in self.says(name) for name in names) and "pole" not in " ".join(names).lower():
            return names
        return [_NUMBERED_POLE.sub(lambda m: " pos " if m[1] == "1" else " neg ", name) for name in names]

    def whole_words(self, text: str) -> str:
        """Return the words of a description that mean something as they stand. Cut up, any word seems to."""
        runs = re.findall(r"[^\W_]+", text[:200])
        return " ".join(
            run for run in runs if all(part in self._known or part.isdigit() for part in _key(run))
        )

    def _place_roles(self, word: str, relay: Relay) -> Iterator[tuple[str, str, float]]:
        far, key = self.project.ends(relay.line)[1 - relay.end].station, _key(word)
        if word.isdigit() and key not in self._places:
            own, other = _digits(relay.station), _digits(far)
            if not self._station_digits:
                own, other = str(relay.end + 1), str(2 - relay.end)
            scores = dict.fromkeys(self._station_digits | {other}, -1.0)
            scores |= {_digits(relay.line): 0.75, other + own: -0.5, own + other: 1.5, own: 1.0}
            yield "hint", "", scores.get(word, 0.0)
        elif key == _key(relay.station):
            same_case = len(word) > 1 or word == relay.station or word.casefold() not in _ROLE
            yield "station", "", 2.5 if same_case else 1.0
        elif key == _key(relay.line):
            yield "line", "", 3.0 + 0.25 * (key == _key(relay.station + far))
        elif key == _key(relay.station + far):
            yield "line", "", 3.5
        elif key == _key(far):
            yield "far", "", 0.0
        elif key in self._places:
            yield "elsewhere", "", -8.0

    def _roles(self, word: str, relay: Relay) -> list[tuple[str, str, float]]:
        roles = list(self._place_roles(word, relay))
        if usual := _ROLE.get(word.casefold()):
            role, value = usual
            if role == "end":
                roles.append(("hint", "", 1.5 if int(value) == relay.end else -1.5))
            elif word.casefold() == "m" and "m" not in self.project.conductors:  # so it is short for minus
                roles.append((role, "n", 2.0))
            else:
                roles.append((role, value, {"conductor": 3.0, "side": 1.5, "kind": 1.0}.get(role, 0.0)))
        return roles or [("unknown", "", -0.2)]

    def readings(self, name: str, relay: Relay) -> Iterator[Reading]:
        """Yield the readings under which a name could be one of this relay's channels."""
        choices = [self._roles(word, relay) for word in self.words(name)]
        for roles in islice(product(*choices), _MOST_READINGS):
            order = [role for role, _, _ in roles]
            said = {
                kind: {v for role, v, _ in roles if role == kind} for kind in ("kind", "side", "conductor")
            }
            if len(said["conductor"]) > 1 or "other" in order:
                continue
            best = {role: max(s for r, _, s in roles if r == role) for role in order}
            place = sum(best.get(role, 0) for role in ("station", "line", "elsewhere"))
            place += sum(score for role, _, score in roles if role == "hint")
            if "station" in order:
                place -= 0.01 * order.index(
                    "station"
                )  # a station is named before a pole more often than after
            if "far" in order:
                place += 1 if "station" in order[: order.index("far")] else -8
            score = place + sum(best.get(role, 0) for role in (*said, "unknown"))
            kind = "trip" if "trip" in order else next((v for role, v, _ in roles if role == "kind"), "")
            yield Reading(
                score, place, kind, max(said["side"], default=""), max(said["conductor"], default="")
            )

    def says(self, name: str) -> set[str]:
        """Return what a name's words could mean whatever the relay: `trip`, the kinds u and i, and conductors."""
        roles = (_ROLE.get(word.casefold(), ("", "")) for word in self.words(name))
        return {value or role for role, value in roles if role in ("kind", "conductor", "trip", "other")}

    def mention(self, text: str, relay: Relay) -> float:
        """Return 1 where a recorder's or file's name has the relay's station, and a half more for its line."""
        keys = {_key(word) for word in self.words(text)}
        return (_key(relay.station) in keys) + 0.5 * (_key(relay.line) in keys)


def _role(word: str) -> str:
    return _ROLE.get(word.casefold(), ("", ""))[0]
