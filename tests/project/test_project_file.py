import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

import hvdcstudio as hs
from hvdcstudio.files.resources import RESOURCES
from hvdcstudio.scheme.loading import project_from_text
from tests.grids import grid_text, tower
from tests.shared import REFERENCE, needs_shared, reference_cases

TEXT = (RESOURCES / "examples" / "cable-no-reactors.toml").read_text(encoding="utf-8")


def problems(text):
    with pytest.raises(hs.InputError) as caught:
        project_from_text(text)
    return caught.value.problems


@needs_shared
@pytest.mark.parametrize("name", sorted({case["project"] for case in reference_cases()}))
def test_reference_project_loads_and_is_the_example(name):
    assert (
        hs.load_project(REFERENCE / "projects" / f"{name}.toml").model_dump()
        == hs.load_example(name).model_dump()
    )


MISTAKES = [
    ('type = "xlpe"', 'type = "xple"', "lines.MN.type", 'Did you mean "xlpe"?'),
    ("length_km = 200", "lenght_km = 200", "lines.MN.lenght_km", 'Did you mean "length_km"?'),
    ("pole_kv = 320", "pole_kv = 320000", "grid.pole_kv", "from 1 to 2000"),
    ("noise_db = 35", 'noise_db = "35 dB"', "protection.noise_db", "without quotes"),
    ("sampling_khz = 20", "sampling_khz = nan", "protection.sampling_khz", "finite"),
    ('"bipole"', '"Bipole"', "grid.arrangement", 'Did you mean "bipole"?'),
    ('["backward-wave"]', '["backward_wave"]', "protection.methods[1]", 'Did you mean "backward-wave"?'),
    ("= 47.125", "= 40", "line_types.xlpe.layers[3].outer_radius_mm", "Make it larger"),
    ("power_mw = 500\n", "", "stations.P", "Add power_mw"),
    ("arm_ohm = 0.5\n", "", "stations.M.arm_ohm", "is missing"),
    ("reactor_mh = [0, 0]", "reactor_mh = [0, -5]", "lines.MN.reactor_mh[2]", "at least 0"),
    ('to = "Q"', 'to = "X"', "lines.NQ.to", "no such station"),
]
OTHER_MISTAKES = [
    *(
        (
            "[grid]",
            f'[overrides."MN@M".backward-wave]\npole_wait_ms = {{ value = {ms}, reason = "x" }}\n[grid]',
            "overrides.MN@M.backward-wave.pole_wait_ms.value",
            words,
        )
        for ms, words in ((1000, "at most 50 ms"), (0, "above 0"))
    ),
    ('kind = "cable"', 'kind = "cabel"', "line_types.xlpe.kind", 'Did you mean "cable"?'),
    (
        "resistivity_ohm_m = 2.2e-8",
        "resistivity = 2.2e-8",
        "line_types.xlpe.layers[1].resistivity",
        "resistivity_ohm_m",
    ),
    ("spacing_m = 0.5", "spacing_m = 0.05", "line_types.xlpe.spacing_m", "overlap"),
    ("regulates_voltage = true", "power_mw = 0", "stations", "regulates"),
    ("power_mw = 500", "regulates_voltage = true", "stations.P.regulates_voltage", "same grid"),
    ("power_mw = -700", "power_mw = -49000", "stations", "more power than the lines can carry"),
    ('"bipole"', '"bipole-metallic-return"', "stations", "earthing_ohm"),
    ('to = "N"', 'to = "M"', "lines.MN.to", "Name another"),
    ("[lines.MN]", '[lines."M,N"]', "lines.M,N", "comma"),
    ("reactor_mh = [0, 0]", "reactor_mh = 40", "lines.MN.reactor_mh", "square brackets"),
    (
        "[grid]",
        "[protection.backward-wave]\nripple = 0.1\n[grid]",
        "protection.backward-wave.ripple",
        "ripple_pu",
    ),
    (
        "[grid]",
        '[overrides."MN@M".backward-wave]\nxi1_pu = { value = 1 }\n[grid]',
        "overrides.MN@M.backward-wave.xi1_pu.reason",
        "missing",
    ),
    ("[grid]", '[overrides."MN@X".location]\n[grid]', "overrides.MN@X", "names no relay"),
    ("format = 1", "format = 3\nfuture = 1", "format", "newer release"),
]


@pytest.mark.parametrize(("old", "new", "key", "words"), MISTAKES + OTHER_MISTAKES)
def test_a_mistake_gets_one_problem_with_its_key_and_remedy(old, new, key, words):
    [problem] = problems(TEXT.replace(old, new, 1))
    assert problem.key == key
    assert words in problem.text


def test_every_problem_comes_at_once_with_its_line():
    text = TEXT
    for old, new, _, _ in MISTAKES:
        text = text.replace(old, new, 1)
    found = {problem.key: text.split("\n")[problem.line - 1] for problem in problems(text)}
    assert set(found) == {key for _, _, key, _ in MISTAKES}
    assert all(new in found[key] for _, new, key, _ in MISTAKES)


def test_a_tower_must_suit_the_arrangement():
    [problem] = problems(grid_text(types={"t": tower()}, arrangement="bipole-metallic-return"))
    assert 'has 0 with role "return"' in problem.text


def test_each_island_needs_its_own_regulating_station():
    [problem] = problems(grid_text([("AB", 50), ("CD", 50)]))
    assert "one of C, D" in problem.text


@pytest.mark.parametrize(
    ("new", "words"), [("depth_m = 1,5", "decimal point"), ("depth_m = “1”", "curly quotes")]
)
def test_bad_syntax_names_its_line(new, words):
    [problem] = problems(TEXT.replace("depth_m = 1.5", new))
    assert (problem.line, words in problem.text) == (15, True)


VALUES = list(re.finditer(r'(?<== )("[^"]*"|[-\w.]+|\[[^]{]*\])', TEXT))


@given(
    st.lists(
        st.tuples(
            st.sampled_from(VALUES), st.sampled_from(["[]", "{}", '""', "-1", "true", "[[1]]", "1979-05-27"])
        ),
        min_size=1,
        max_size=5,
    )
)
def test_any_wrong_value_is_an_input_error(changes):
    text = TEXT
    for place, value in sorted(dict(changes).items(), key=lambda change: -change[0].start()):
        text = text[: place.start()] + value + text[place.end() :]
    assert all(problem.line for problem in problems(text + "stray = 1\n"))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_a_file_reads_the_same_however_it_was_saved(tmp_path, ring, encoding, line_end):
    path = tmp_path / "grid.toml"
    path.write_bytes(TEXT.replace("\n", line_end).encode(encoding))
    assert hs.load_project(path).model_dump() == ring.model_dump()


def test_saving_keeps_comments_order_and_line_ends(tmp_path):
    text = TEXT.replace("noise_db = 35", "noise_db = 35  # measured on site").replace("\n", "\r\n")
    hs.save_project(
        hs.edit_project(project_from_text(text), {("protection", "noise_db"): 40.0}), tmp_path / "a.toml"
    )
    assert (tmp_path / "a.toml").read_bytes() == text.replace("= 35  #", "= 40  #").encode()


def test_a_failed_save_leaves_the_old_file(tmp_path, ring, monkeypatch):
    def full_disk(_):
        raise OSError(28, "No space left on device")

    path = tmp_path / "a.toml"
    path.write_text("old")
    monkeypatch.setattr("os.fsync", full_disk)
    with pytest.raises(hs.InputError, match="No space left"):
        hs.save_project(ring, path)
    assert [(file.name, file.read_text()) for file in tmp_path.iterdir()] == [("a.toml", "old")]


def test_a_stray_byte_in_a_comment_leaves_the_rest_utf_8(tmp_path):
    (tmp_path / "a.toml").write_bytes(TEXT.replace("cable ring", "Süd–Øst à Nîmes").encode() + b"# caf\xe9\n")
    assert "Süd–Øst à Nîmes" in hs.load_project(tmp_path / "a.toml").name
