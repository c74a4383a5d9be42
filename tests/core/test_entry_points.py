import zipfile
from importlib import metadata

from chenint._runtime.entry_points import EntryPoint, _from_directories, entry_points

FILES = {
    "first/My.Plugin-1.0.dist-info": "[chenint]\n# a = b\n one=os.path : join [extra]\r\n",
    "first/plain.egg-info": "[chenint]\ntwo = json\n[console_scripts]\nthree = json\n",
    "second/my_plugin-0.9.dist-info": "[chenint]\nhidden = json\n",
}


def test_they_are_read_as_importlib_reads_them(tmp_path, monkeypatch):
    for name, text in FILES.items():
        (tmp_path / name).mkdir(parents=True)
        (tmp_path / name / "entry_points.txt").write_text(text)
    monkeypatch.syspath_prepend(tmp_path / "second")
    monkeypatch.syspath_prepend(tmp_path / "first")
    ours = {entry.name: entry for entry in _from_directories()}
    theirs = {entry.name: entry for entry in metadata.entry_points(group="chenint")}
    assert {n: e.module for n, e in ours.items()} == {n: e.module for n, e in theirs.items()}
    assert "hidden" not in ours
    assert all(ours[name].load() is theirs[name].load() for name in ("one", "two"))


def test_one_in_an_archive_is_found_too(tmp_path, monkeypatch):
    with zipfile.ZipFile(tmp_path / "app.zip", "w") as archive:
        archive.writestr("zipped-1.dist-info/METADATA", "Name: zipped\n")
        archive.writestr("zipped-1.dist-info/entry_points.txt", "[chenint]\nzipped = json\n")
    monkeypatch.syspath_prepend(tmp_path / "app.zip")

    assert EntryPoint("zipped", "json") in entry_points.__wrapped__()
