import re
from pathlib import Path

import hvdcstudio as hs
from hvdcstudio.studies.projects import VOCABULARY, project_from_text

DOCS = Path(__file__).parent.parent / "docs"


def block(page, language):
    return re.search(f"```{language}\n(.*?)```", (DOCS / page).read_text(encoding="utf-8"), re.DOTALL)[1]


def test_the_python_example_runs():
    exec(block("using.md", "python"))
    assert hs.read_log()["runs"][0]["trips"] == 2


def test_the_example_project_loads_with_its_override():
    found = hs.compute_settings(project_from_text(block("project-file.md", "toml")), "published")
    assert found.relays["AB@A"]["backward-wave"].value("xi1_pu") == 0.1


def test_every_option_is_in_the_docs():
    text = "".join(page.read_text(encoding="utf-8") for page in (DOCS / "methods").iterdir())
    options = {key for words in VOCABULARY.values() for key in words.options.model_fields}
    assert {key for key in options if f"`{key}`" not in text} == {"rel2", "rel3"}  # written as "rel1 to rel4"


def test_every_public_name_exists():
    assert all(getattr(hs, name) for name in hs.__all__)
