import codecs
import tomllib

import pytest

from guardband.lab.folder import Lab
from guardband.lab.settings import editing
from guardband.lab.settings.mistakes import read_toml_text

TEXT = """# Ours
[defaults]
specification = { upper = 5 }

[method."Cu ICP"] # note
sd = 1.0 # why

[lab]
name = "Łódź"
"""


@pytest.mark.parametrize(
    ("mark", "encoding"), [(b"", "utf-8"), (codecs.BOM_UTF8, "utf-8"), (codecs.BOM_UTF16_LE, "utf-16-le")]
)
@pytest.mark.parametrize("end", ["\n", "\r\n"])
def test_comments_line_ends_and_encoding_survive(tmp_path, mark, encoding, end):
    def content(text):
        return mark + text.replace("\n", end).encode(encoding)

    (file := tmp_path / "lab.toml").write_bytes(content(TEXT))
    changes = {("method", "cu  icp", "sd"): 2.0, ("method", "Cu ICP", "centre"): 9}
    editing.save(Lab.at(tmp_path), editing.with_changes(read_toml_text(file), changes))
    assert file.read_bytes() == content(TEXT.replace("sd = 1.0 # why\n", "sd = 2.0 # why\ncentre = 9\n"))


def test_a_methods_new_table_starts_from_the_defaults():
    edited = editing.with_changes(TEXT, {("method", "Cu ICP", "specification", "lower"): 1})
    assert tomllib.loads(edited)["method"]["Cu ICP"]["specification"] == {"upper": 5, "lower": 1}


@pytest.mark.parametrize(
    "text",
    ["", "method.Cu.sd = 1\n", "[method]\nCu = { sd = 1 }\n", "[method.Cu]\nmaterial.A.sd = 1\n[lab]\n[method.Pb]\n"],
)
def test_a_key_lands_in_its_table_however_the_file_is_laid_out(text):
    keys = ("method", "Cu", "material", 'Q."1"', "reference")
    assert editing.stated_at(tomllib.loads(editing.with_changes(text, {keys: 2.5})), keys) == 2.5
