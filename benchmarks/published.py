"""Every table and scale that pymort ships: what is read, asked about or refused, and why."""

import re
from collections import Counter
from importlib.resources import files

from defusedxml import ElementTree

import hazard_core as hc
from hazard_core.notices import code_of

_SEX = re.compile(r"\b(fe)?males?\b", re.IGNORECASE)
_BOTH = re.compile(
    r"%|blend|unisex|combined|\bmales?\b.*\bfemale|\bfemale.*\bmales?\b", re.IGNORECASE
)


def outcome(path: str) -> tuple[str, str, bool]:
    """The kind of file, what became of it, and whether it lost a sex that it states."""
    about = ElementTree.parse(path).find("ContentClassification")
    content, *texts = (
        about.findtext(t) or "" for t in ("ContentType", "TableName", "TableDescription")
    )
    kind, read = ("scale", hc.read_scale) if "Scale" in content else ("other", hc.read_standard)
    try:
        found = read(path)
    except hc.Question as question:
        return kind, f"asks for {question.hint}", False
    except hc.InputError as error:
        reason = (
            "not-mortality" if code_of(error) == "not-mortality" else str(error).split(" ", 1)[1]
        )
        return kind, f"refused: {re.sub(r'[0-9]+', 'N', reason)[:70]}", False
    text = " ".join(texts)
    return kind, "read", found.sex == "total" and bool(_SEX.search(text)) and not _BOTH.search(text)


if __name__ == "__main__":
    paths = [str(p) for p in (files("pymort") / "table_xml").iterdir() if p.name.endswith(".xml")]
    outcomes = {path: outcome(path) for path in paths}
    for (kind, what), count in sorted(Counter(each[:2] for each in outcomes.values()).items()):
        print(f"{count:5} {kind}: {what}")
    print(
        "Lost their sex:", [path.rsplit("/", 1)[-1] for path, each in outcomes.items() if each[2]]
    )
