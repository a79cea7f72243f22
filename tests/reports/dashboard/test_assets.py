import vl_convert

from guardband.reports.dashboard import assets


def test_the_script_is_packed_once_and_also_where_it_cannot_be_kept(tmp_path, monkeypatch):
    (tmp_path / "a file").touch()
    monkeypatch.setattr(assets, "user_cache_path", lambda *_, **__: tmp_path / "a file" / "cache")
    packed = assets.script_bundle()
    assert b"vegaEmbed" in packed

    monkeypatch.setattr(assets, "user_cache_path", lambda *_, **__: tmp_path / "cache")
    assert assets.script_bundle() == packed
    monkeypatch.delattr(vl_convert, "javascript_bundle")
    assert assets.script_bundle() == packed
