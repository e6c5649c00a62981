"""Telling legacy code pages apart.

The first codec that does not raise is often the wrong one, since Latin-1 bytes are also valid GBK and
Cyrillic. So each codec is scored by how many of its non-ASCII characters look like writing.
charset-normalizer needs more text than a record has: it misreads short names such as "Süd" and "换流站".
"""

import codecs
import re
from collections.abc import Callable

_WORD = re.compile(r"[A-Za-z\x80-\U0010ffff]+")
_LONE_PUNCTUATION = re.compile(r"(?<![^\x00-\x7f])[‘’„“”–—…€§×·«»©\xa0](?![^\x00-\x7f])")
# Two-byte characters whose second byte is a letter look like this in a Western code page.
_PAIRS = re.compile(r"(?:[^\x00-\x7f].){2,}")
_SCORED_WORDS = 2000

# Korean has the very byte pairs of common Chinese. Only how usual the characters are tells them apart.
_USUAL_KOREAN = frozenset(
    "가각간갈감강개객거건걸검것게격견결경계고곡곤골공과관광교구국군굴권귀규균그극근글금급기긴길김까끝나낙난날남내너널네"
    "년노녹논농높누뉴는능니다단달담당대댐더덕던데도독동되된될두뒤드들등디따때또라락란람랑래량러럼레렉려력련렬령례로록론"
    "뢰료루류륙률르른를름릉리릭린릴림립링마막만많말망매맥머먼메면명모목못무문물미민밀및바박반받발밤방배백버번범법베벽변"
    "별병보복본볼봉부북분불브블비빈사산살삼상새색생서석선설섬성세센션소속손송쇄수순술쉬스습승시식신실심아악안않알암압앙"
    "애액야약양어언없었에엔여역연열염영예오온올와완왕외요용우운울원월위유육율으은을음읍응의이익인일임입있자작잔장재저적"
    "전절점접정제젝조족존종좌주준중즈증지직진질집차착찰참창채책처천철첨청체초총최추축출충취측층치카캐커컨케코콘크클키타"
    "탄탈탑태택터테템토통투트특티파판패퍼페편평포폭표품풍프플피필하학한할함합항해했행향허험현협형호혼홍화확환활황회획효"
    "후휴흐흥히"
)
_USUAL_CHINESE = frozenset(
    "啊安按把白百板半包保报北备被背本比闭避边编变标表别并波不布部擦采参操测侧差产常长厂场超潮成程池持充出初除处触传串磁"
    "次从存措达打大带代单当挡刀导到道得的等低地第点电调定东动都度短段断对多额而二发阀法反方防放非分风峰伏幅复负附该改感"
    "干杆高告隔个各给根跟更工功供公共故关管光广规柜贵国果过海号合和河荷黑后湖护互户华化换环缓恢回汇会混火或击机基积极及"
    "级集计记际继加家甲架间监检减件建江将降交角较接节结解界金进禁近京经警静就局据距均开抗靠可空控口跨快宽昆拉来缆雷类冷"
    "离里理力立励连联量两量列零灵流龙楼漏路录率滤络马脉门密面名模末母目内南能逆年宁耦偶排旁配偏频平屏其起启气器前切青清"
    "求区曲取全群然热人日容入三山上设时实使式事试是输数双水所他态通同投图网为位文我无西系下线相项小新信行序压验一以用有"
    "于元源远运在站障整正直值置制中州主自阻组作"
)


def _foreign(word: str) -> int:
    return sum(not letter.isascii() for letter in word)


def _western(word: str) -> int:
    rest = _LONE_PUNCTUATION.sub("a", word)
    plausible = (
        all(letter.isalpha() or letter in "°±²³" for letter in rest)
        and not re.search(r"[^\x00-\x7f]{3}|ƒ|[A-Za-z]³.", rest)
        and not (_PAIRS.fullmatch(rest) and rest not in (rest.lower(), rest.upper(), rest.title()))
        and (len(rest) == 1 or _foreign(rest) < len(rest))
    )
    return _foreign(word) if plausible else 0


def _cyrillic(word: str) -> int:
    mixed_case = len(word) > 3 and re.search("[а-яё][А-ЯЁ]", word)
    return len(word) if re.fullmatch("[А-яЁё№]+", word) and not mixed_case else 0


def _two_bytes(codec: str, usual: bytes) -> Callable[[str], int]:
    """Return a score that counts the characters whose bytes are those of punctuation or everyday writing."""
    pattern = re.compile(usual, re.DOTALL)
    return lambda word: sum(bool(pattern.fullmatch(letter.encode(codec, "replace"))) for letter in word)


def _unglued(score: Callable[[str], int]) -> Callable[[str], int]:
    """Return the score without characters that run into small Latin letters: those are accents misread."""
    return lambda word: score(re.sub(r"[^\x00-\x7f](?=[a-z]{2})|(?<=[A-Za-z])[^\x00-\x7f]$", "", word))


# A tie goes to the earlier.
_SCORES: dict[str, Callable[[str], int]] = {
    "cp1252": _western,
    "gbk": _two_bytes("gbk", rb"[\xa1-\xa3\xb0-\xd7][\xa1-\xff]"),
    "cp1251": _cyrillic,
    "cp866": _cyrillic,
    "cp1250": _western,
    "cp932": _unglued(_two_bytes("cp932", rb"[\x81-\x83\x88-\x98].")),
    "cp950": _unglued(_two_bytes("cp950", rb"[\xa1\xa4-\xc6].")),
    "cp850": _western,
}


def _words(data: bytes, codec: str) -> list[str]:
    """Return the words that are not ASCII, or none if the codec fails. The data may end inside a character."""
    try:
        text = codecs.getincrementaldecoder(codec)().decode(data + b"\n" * (len(data) < 1000))
    except UnicodeDecodeError:
        return []
    return [word[:200] for word in _WORD.findall(text) if not word.isascii()][:_SCORED_WORDS]


def _share(words: list[str], count: Callable[[str], int]) -> float:
    return sum(map(count, words)) / sum(map(_foreign, words)) if words else -1


def _is_korean(data: bytes) -> bool:
    korean = _share(_words(data, "cp949"), lambda word: sum(c in _USUAL_KOREAN for c in word))
    return korean > max(0.6, _share(_words(data, "gbk"), lambda word: sum(c in _USUAL_CHINESE for c in word)))


def likeliest_code_page(data: bytes) -> str:
    """Return the codec of text that is neither ASCII nor Unicode."""
    best = max(_SCORES, key=lambda codec: _share(_words(data, codec), _SCORES[codec]))
    if best in ("gbk", "cp950") and _is_korean(data):
        return "cp949"
    return "latin-1" if best == "cp1252" and not re.search(rb"[\x80-\x9f]", data) else best
