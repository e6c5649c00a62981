import hashlib
import json
import random
import tomllib
from contextlib import suppress
from itertools import combinations

import pytest
import tomlkit

import hvdcstudio as hs
from hvdcstudio.project.applied import Applied
from hvdcstudio.project.editing import edit_text
from hvdcstudio.project.placement import SPACING
from hvdcstudio.scheme.drafts import TEMPLATES, Draft
from hvdcstudio.studies.clearing import study_clearing
from hvdcstudio.studies.settings import apply_settings
from tests.grids import LOSSLESS, grid_text, large_grid_text

PLAIN = (
    "# The owner's remark\n"
    + grid_text([("AB", 150), ("BC", 90), ("CA", 120)], reactor_mh=40)
    + """
[overrides."L1@A".backward-wave]
xi1_pu = { value = 0.1, reason = "L1@A" }

[switching.lines.L1]
dead_ms = 300

[switching.stations.A]
block_ka = 9

[calibrations.L1]
speed_km_per_ms = 190
"""
)


def inline(value):
    if isinstance(value, dict):
        return "{ " + ", ".join(f'"{key}" = {inline(part)}' for key, part in value.items()) + " }"
    return (
        f"[{', '.join(map(inline, value))}]" if isinstance(value, list) else tomlkit.item(value).as_string()
    )


def dotted(table, above=""):
    return "".join(
        dotted(value, f'{above}"{key}".')
        if isinstance(value, dict)
        else f'{above}"{key}" = {inline(value)}\n'
        for key, value in table.items()
    )


DATA = tomllib.loads(PLAIN)
STYLES = {
    "plain": PLAIN,
    "windows": PLAIN.replace("\n", "\r\n").rstrip(),
    "arrays of tables": "# The owner's remark\n" + tomlkit.dumps(DATA),
    "inline": "# The owner's remark\n" + "".join(f"{key} = {inline(value)}\n" for key, value in DATA.items()),
    "dotted": "# The owner's remark\n" + dotted(DATA),
    "out of order": PLAIN.replace("[stations.C]", "[switching.lines.L2]\n[stations.C]"),
}


def random_edit(draft, dice):
    station, line = (dice.choice(sorted(draft.names(group)) or [""]) for group in ("stations", "lines"))
    name = dice.choice(["Süd", "a.b", 'q"', "A", "L1", "x y", "1", "lines", "#"])
    kind = draft.names("line_types")[0]
    edits = [
        lambda: draft.with_station()[0],
        lambda: draft.with_line_type("xlpe-320")[0],
        lambda: draft.renamed("line_types", kind, name),
        lambda: draft.with_value(("line_types", kind, "layers", 0, "outer_radius_mm"), dice.uniform(18, 24)),
        lambda: draft.with_value(("grid", "arrangement"), dice.choice(["bipole", "bipole-metallic-return"])),
        lambda: draft.with_value(("switching", "backup_ms"), dice.choice([2, None])),
        draft.arranged,
    ]
    edits += [
        lambda: draft.with_line(station, dice.choice(draft.names("stations")))[0],
        lambda: draft.moved(station, (dice.randrange(900), 50)),
        lambda: draft.renamed("stations", station, name),
        lambda: draft.with_value(("stations", station, "regulates_voltage"), dice.random() < 0.7),
        lambda: draft.without("stations", station),
    ] * bool(station)
    edits += [
        lambda: draft.renamed("lines", line, name),
        lambda: draft.with_value(("lines", line, "reactor_mh", dice.randrange(2)), dice.choice([25, None])),
        lambda: draft.with_value(("switching", "lines", line, "dead_ms"), dice.choice([250, None])),
        lambda: draft.without("lines", line),
    ] * bool(line)
    with suppress(hs.InputError):
        return dice.choice(edits)()
    return draft


def filled(value):
    """Return tables without the empty ones, which mean nothing."""
    if not isinstance(value, dict):
        return value
    return {key: kept for key, part in value.items() if (kept := filled(part)) != {}}


def edit_alike(style, seed, steps=12):
    plain, other = Draft.of(PLAIN), Draft.of(STYLES[style])
    for step in range(steps):
        plain, other = (random_edit(draft, random.Random(seed * 100 + step)) for draft in (plain, other))
        assert filled(other.raw) == filled(plain.raw), step
        assert other.source.text.startswith("# The owner's remark")


@pytest.mark.parametrize("style", list(STYLES)[1:])
def test_edits_mean_the_same_however_the_file_is_written(style):
    for seed in (3, 4):
        edit_alike(style, seed, steps=10)


def test_what_refers_to_a_name_follows_it_or_goes_with_it():
    draft = Draft.of(PLAIN).renamed("stations", "A", "Süd").renamed("lines", "L1", "West link")
    project = draft.project
    assert project.overrides["West link@Süd"]["backward-wave"]["xi1_pu"].reason == "L1@A"
    assert project.switching.stations["Süd"].block_ka == 9
    assert list(project.switching.lines) == list(project.calibrations) == ["West link"]
    project = draft.without("stations", "Süd").project
    assert list(project.lines) == ["L2"]
    assert not (project.overrides or project.calibrations or project.switching.lines)


def test_applied_settings_stay_in_force_under_a_new_name():
    applied = apply_settings(Draft.of(grid_text(types={"own": LOSSLESS}, methods=["overcurrent"])).project)
    found = hs.compute_settings(
        Draft.holding(applied).renamed("stations", "A", "Z").project, methods=["overcurrent"]
    )
    assert (found.warnings, found.relays["L1@Z"]["overcurrent"].applied_by) == ([], hs.__version__)


def test_an_emptied_reactor_is_none_at_that_end_alone():
    draft = Draft.of(PLAIN).with_value(("lines", "L1", "reactor_mh", 0), None)
    assert draft.project.lines["L1"].reactor_mh == (0, 40)


@pytest.mark.parametrize("name", list(TEMPLATES)[1:])
def test_a_template_is_a_whole_grid_within_its_ratings(name):
    draft = Draft.from_template(name)
    assert all(
        abs(mw) <= draft.project.stations[station].rated_mw for station, mw in draft.station_mw.items()
    )


def test_a_large_grid_with_no_places_is_laid_out_with_room_between_stations():
    places = [complex(*place) for place in Draft.of(large_grid_text()).positions.values()]
    assert len(places) == 30
    assert min(abs(a - b) for a, b in combinations(places, 2)) > SPACING / 2


def test_the_template_with_the_least_room_clears_its_faults():
    assert study_clearing(Draft.from_template("Point to point").project).passed


def _as_written(text):
    return text


def _with_other_quotes(text):
    return text.replace('relays."L1@A"', "relays.'L1@A'")


def _indented(text):
    return text.replace("\n[applied.relays", "\n  [applied.relays")


def _with_windows_lines(text):
    return text.replace("\n", "\r\n")


def _before_a_table_of_the_user(text):
    return text + "\n# mine\n[switching.lines.L1]\ndead_ms = 300\n"


def _checksum(tables):
    """The stored format's definition."""
    described = Applied.model_validate(tables).model_dump(
        mode="json", exclude={"checksum"}, exclude_defaults=True
    )
    return hashlib.sha256(json.dumps(described, sort_keys=True).encode()).hexdigest()[:16]


@pytest.fixture(scope="module")
def applied_text():
    text = grid_text([("AB", 150), ("BC", 90)], types={"own": LOSSLESS}, methods=["overcurrent"])
    return apply_settings(Draft.of(text).project).source.text


@pytest.mark.parametrize(
    "saved_as", [_as_written, _with_other_quotes, _indented, _with_windows_lines, _before_a_table_of_the_user]
)
def test_applied_settings_after_an_edit_are_those_that_the_saved_text_holds(applied_text, saved_as):
    draft, before = Draft.of(saved_as(applied_text)), tomllib.loads(applied_text)["applied"]["relays"]
    renamed = draft.renamed("stations", "A", "Süd")
    for edited, now_and_then in (
        (renamed, {"L1@Süd": "L1@A", "L1@B": "L1@B", "L2@B": "L2@B", "L2@C": "L2@C"}),
        (renamed.without("stations", "C"), {"L1@Süd": "L1@A", "L1@B": "L1@B"}),
        (draft.without("stations", "A"), {"L2@B": "L2@B", "L2@C": "L2@C"}),
    ):
        held, saved = edited.raw["applied"], tomllib.loads(edited.source.text)["applied"]
        assert saved["relays"] == {now: before[then] for now, then in now_and_then.items()}
        assert held.model_dump() == Applied.model_validate(saved).model_dump()
        assert held.checksum == held.digest == _checksum(saved)


def test_renaming_does_not_vouch_for_settings_that_were_edited_by_hand(applied_text):
    own, _, rest = applied_text.partition("[applied.relays")
    tampered = Draft.of(f"{own}[applied.relays{rest.replace('level_ka = ', 'level_ka = 1', 1)}")
    saved = tomllib.loads(tampered.renamed("stations", "A", "Z").source.text)["applied"]
    assert saved["checksum"] != _checksum(saved)


def test_the_comment_above_a_table_stays_there_when_the_table_before_it_changes():
    second = "# B is the sea cable\n[lines.B]\nkm = 2\n"
    text = f"[lines.A]\nkm = 1\n\n{second}"
    assert edit_text(text, {("lines", "A", "mh"): 5}) == f"[lines.A]\nkm = 1\nmh = 5\n\n{second}"
    assert edit_text(text, {("lines", "A"): None}).lstrip() == second
