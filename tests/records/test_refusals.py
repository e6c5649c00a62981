import re

import pytest

import hvdcstudio as hs
from hvdcstudio.records import limits, rows
from tests.records import fuzz
from tests.records.refusals import CASES, refused_under_cap


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    return refused_under_cap(tmp_path_factory.mktemp("bad"))


@pytest.mark.parametrize("name", CASES)
def test_a_bad_file_is_refused_by_name_within_2_gb(results, name):
    message = results[name][0]
    assert re.search(CASES[name][0], message)
    assert re.search(r"[/\\]a\.\w+[,:]", message)


def test_a_text_with_too_many_values_is_refused_before_it_is_read(tmp_path, monkeypatch):
    for module in (limits, rows):
        monkeypatch.setattr(module, "VALUES", 1000)
    (tmp_path / "a.csv").write_text("t,u,i\n0,1,2\n1,wrong,2\n" + "2,1,2\n" * 600)
    with pytest.raises(hs.InputError, match="values, over the limit"):
        hs.read_record(tmp_path / "a.csv")


@pytest.mark.parametrize("parser", fuzz.PARSERS)
def test_a_file_cut_anywhere_gives_a_sound_record_or_a_message(tmp_path, parser):
    (folder := tmp_path / "seeds").mkdir()
    run = fuzz.target(parser, tmp_path)
    for seed in fuzz.seeds(parser, folder):
        assert run(seed), "the whole file must be read"
        for length in range(0, len(seed), len(seed) // 20 + 1):
            run(seed[:length])
