import re
from pathlib import Path

from hvdcstudio.live.plan import plan_stream
from hvdcstudio.project.streams import Stream, TripOutput
from hvdcstudio.scheme.loading import project_from_text

PAGE = (Path(__file__).parents[2] / "docs" / "streams.md").read_text(encoding="utf-8")


def test_each_set_up_on_the_page_runs_a_relay(ring):
    examples = re.findall("```toml\n(.*?)```", PAGE, re.DOTALL)
    assert examples
    for example in examples:
        project = project_from_text(f"{ring.source.text}\n{example}")
        [name] = project.streams
        assert plan_stream(project, name).relays == ["MN@M"]


def test_every_key_is_on_the_page():
    keys = [*Stream.model_fields, *TripOutput.model_fields]
    assert [key for key in keys if not re.search(rf"`{key}[` ]|^{key} =|\.{key}]", PAGE, re.MULTILINE)] == []
