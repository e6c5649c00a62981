import random
import tomllib

import pytest

from hvdcstudio.project.toml_pieces import blocks, read_toml, words
from hvdcstudio.project.toml_text import Block, Word, scan

PIECES = [
    "top = 1",
    "a.x = 1",
    "a = { b = { x = 1 } }",
    "[a]\nx = 1",
    "[a]\nb.x = 1",
    "[a]\nb = { x = 1 }",
    "[a.b]\ny = 2",
    "# why\n[a.b]\nc.z = 'text'",
    "[a.b.c]\nw = 3",
    "[a.c]\n\n# last words",
    "[a.d]\nx = 1\n[a]\ny = 2",
    "[a.e]\n[b.e]",
    "[[a.list]]\nx = 1",
    "[a.list.inner]\nx = 1",
    "[[b]]\nx = 1",
    "[b.c]\nx = 1",
    '[c]\ntext = """\n\n[d]\nx = 1\n\n[e]\n"""',
    "[d]\nrows = [\n\n[1]\n\n]",
    '["a"."f.g"]\nx = 1',
]


def test_any_text_means_in_pieces_what_it_means_whole():
    draw, valid = random.Random(0), 0
    for _ in range(4000):
        text = "\n\n".join(draw.choices(PIECES, k=draw.randint(1, 5))) + "\n"
        try:
            whole = tomllib.loads(text)
        except tomllib.TOMLDecodeError as error:
            with pytest.raises(tomllib.TOMLDecodeError) as raised:
                read_toml(text)
            assert str(raised.value) == str(error)
            continue
        valid += 1
        found = list(scan(text))
        assert repr(read_toml(text)) == repr(whole), text
        assert words(text) == [f for f in found if isinstance(f, Word)], text
        assert blocks(text) == [f for f in found if isinstance(f, Block)], text
    assert 1000 < valid < 3000


def test_a_table_that_an_edit_leaves_alone_is_not_read_again():
    before, after = (read_toml(f"[lines.A]\nkm = 1\n\n[lines.B]\nkm = {km}\n")["lines"] for km in (2, 3))
    assert after["A"] is before["A"]
    assert (before["B"], after["B"]) == ({"km": 2}, {"km": 3})
