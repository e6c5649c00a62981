import pytest

import hvdcstudio as hs
from hvdcstudio.files.text import decode

NAMES = {
    "cp1252": ["Süd", "Estação de Medição", "Bob’s “test” – 2", "±320 kV", "Île d’Orléans"],
    "gbk": ["换流站", "电流", "极保护单元", "南瑞继保", "张北柔直", "母线电压", "保护动作"],
    "cp1251": ["Подстанция", "Ток фазы А", "Выборг"],
    "cp866": ["Подстанция", "Ток нейтрали", "АВАРИЯ"],
    "cp949": ["제주 변환소", "해남", "직류 전압", "북당진-고덕", "시험 계통", "전류"],
    "cp932": ["北本連系", "紀伊水道 変換所", "直流電圧", "テスト", "ソ表 能力", "新信濃"],
    "cp950": ["變電所", "直流電壓", "台灣電力"],
    "cp1250": ["Łódź", "Przemyśl Główny"],
    "cp850": ["Süd", "Prüfung Köln"],
}


@pytest.mark.parametrize(
    ("codec", "name"), [(codec, name) for codec, names in NAMES.items() for name in names]
)
def test_a_short_name_survives_its_code_page(codec, name):
    assert decode(f'name = "{name}"\n'.encode(codec))[0] == f'name = "{name}"\n'


@pytest.mark.parametrize(
    ("codec", "name"), [("cp949", "제주 연계선"), ("cp932", "北本連系の表"), ("utf-16", "Süd")]
)
def test_a_project_keeps_its_name(tmp_path, ring, codec, name):
    (tmp_path / "a.toml").write_bytes(hs.edit_project(ring, {("name",): name}).source.text.encode(codec))
    assert hs.load_project(tmp_path / "a.toml").name == name
