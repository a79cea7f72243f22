from guardband.reports.charts import drawing


def test_the_script_is_packed_once_and_also_where_it_cannot_be_kept(tmp_path, monkeypatch):
    (tmp_path / "a file").touch()
    monkeypatch.setattr(drawing, "user_cache_path", lambda *_, **__: tmp_path / "a file" / "cache")
    packed = drawing.script_bundle()
    assert b"vegaEmbed" in packed

    monkeypatch.setattr(drawing, "user_cache_path", lambda *_, **__: tmp_path / "cache")
    assert drawing.script_bundle() == packed
    monkeypatch.delattr(drawing, "subprocess")
    assert drawing.script_bundle() == packed
