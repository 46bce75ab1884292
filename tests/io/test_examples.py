"""Downloads are tried against a server on loopback, and never against the real one."""

import csv
import hashlib
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer
from importlib import resources

import obspy
import pytest

from obspy_strain import StrainError
from obspy_strain.io.examples import download, recipes, sets
from obspy_strain.io.examples.download import example_data, file_names

CONTENT = {"one": b"first\n" * 30000, "deep/two words": b"second\n"}


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.asked.append(self.path)
        content = CONTENT[self.path.removeprefix("/some/repo/abc/").replace("%20", " ")]
        fault = self.server.fault if len(self.server.asked) == self.server.at else None
        self.send_response(404 if fault == "missing" else 200)
        self.send_header("Content-Length", str(len(content)))
        self.end_headers()
        self.wfile.write({"cut": content[:-3], "changed": content.upper()}.get(fault, content))

    def log_message(self, *_):
        pass


@pytest.fixture
def server(monkeypatch, tmp_path):
    """It serves the set "tsf", made up of CONTENT, into a cache in tmp_path."""
    files = [
        sets.PinnedFile(f"tsf/{path}", "some/repo", path, "abc", hashlib.sha256(data).hexdigest())
        for path, data in CONTENT.items()
    ]
    monkeypatch.setattr(download, "pinned_files", lambda name: files)
    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        server.asked, server.fault, server.at = [], None, 1
        monkeypatch.setenv("OBSPY_STRAIN_MIRROR", f"http://127.0.0.1:{server.server_port}/")
        monkeypatch.setenv("OBSPY_STRAIN_CACHE", str(tmp_path))
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        monkeypatch.delenv("OBSPY_STRAIN_SHARED", raising=False)
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.shutdown()


def held(folder):
    return {
        p.relative_to(folder).as_posix(): p.read_bytes() for p in folder.rglob("*") if p.is_file()
    }


def test_a_set_is_downloaded_once_and_credited(server, tmp_path, capsys):
    assert example_data("tsf") == example_data("tsf") == tmp_path / "data/tsf"
    assert held(tmp_path / "data/tsf") == CONTENT
    assert len(server.asked) == 2
    out, err = capsys.readouterr()
    assert not out
    assert err.splitlines() == [f"tsf: {sets.credit('tsf')}"] * 2


@pytest.mark.parametrize(
    ("fault", "cause"), [("changed", "wrong checksum"), ("cut", "cut short"), ("missing", "404")]
)
def test_a_failed_file_leaves_nothing_and_the_next_call_goes_on(server, tmp_path, fault, cause):
    server.fault, server.at = fault, 2
    with pytest.raises(StrainError, match=f"tsf/deep/two words: .*{cause}"):
        example_data("tsf")
    assert held(tmp_path / "data/tsf") == {"one": CONTENT["one"]}
    assert held(example_data("tsf")) == CONTENT
    assert len(server.asked) == 3


def test_a_damaged_file_is_fetched_again(server, monkeypatch):
    (example_data("tsf") / "one").write_bytes(b"edited")
    with monkeypatch.context() as patch, pytest.raises(StrainError, match="cache has changed"):
        patch.setenv("OBSPY_STRAIN_MIRROR", "none")
        example_data("tsf")
    assert held(example_data("tsf")) == CONTENT


def test_with_no_network_the_files_can_be_placed_by_hand(server, tmp_path, command):
    server.shutdown()
    server.server_close()
    status, out, err = command("example", "tsf")
    assert (status, out) == (1, "")
    assert "no network" in err
    assert f"/some/repo/abc/one as {tmp_path / 'data/tsf/one'}" in err
    for path, content in CONTENT.items():
        (tmp_path / "data/tsf" / path).parent.mkdir(exist_ok=True)
        (tmp_path / "data/tsf" / path).write_bytes(content)
    assert command("example", "tsf")[:2] == (0, f"{tmp_path / 'data/tsf'}\n")


def test_the_command_copies_a_set_and_overwrites_nothing(server, tmp_path, command):
    mine = tmp_path / "mine"
    assert command("example", "tsf", "-o", mine)[:2] == (0, f"{mine}\n")
    (mine / "one").write_bytes(b"edited")
    assert command("example", "tsf", "-o", mine)[0] == 1
    assert held(mine) == CONTENT | {"one": b"edited"}
    assert command("example", "tsf", "-o", mine, "--force")[0] == 0
    assert held(mine) == CONTENT


def test_listing_and_unknown_names_download_nothing(command, monkeypatch):
    monkeypatch.setenv("OBSPY_STRAIN_MIRROR", "none")
    assert [line.split()[0] for line in command("example")[1].splitlines()] == list(sets.SETS)
    assert (
        "byron_2019/gil7.d https://raw.githubusercontent.com/LLNL/mttime/"
        "36004c9c9f7e53f2ae22bbcf34b763feaf687030/examples/notebooks/gil7.d\n"
    ) in command("example", "byron_2019", "--files")[1]
    assert "did you mean 'byron_2019'" in command("example", "byron")[2]
    with pytest.raises(StrainError, match="no example called"):
        example_data("../tsf")


def test_the_manifest_and_the_list_of_sets_agree():
    lines = (resources.files(sets.__package__) / "manifest.csv").read_text("utf-8").splitlines()
    assert {row["file"].split("/")[0] for row in csv.DictReader(lines)} == set(sets.SETS)


@pytest.mark.parametrize("name", sets.SETS)
def test_the_shared_folder_serves_as_the_cache(name, shared, monkeypatch):
    monkeypatch.setenv("OBSPY_STRAIN_MIRROR", "none")
    monkeypatch.setenv("OBSPY_STRAIN_SHARED", str(shared))
    assert all((shared / "data" / name / file).is_file() for file in file_names(name))
    assert example_data(name) == shared / "data" / name


@pytest.mark.parametrize("name", recipes.RECIPES)
def test_recipes_make_the_files_that_the_other_tests_read(name, shared, tmp_path, monkeypatch):
    monkeypatch.setenv("OBSPY_STRAIN_MIRROR", "none")
    monkeypatch.setenv("OBSPY_STRAIN_SHARED", str(tmp_path))
    (tmp_path / "data" / name).mkdir(parents=True)
    for pinned in sets.pinned_files(name):
        (tmp_path / "data" / pinned.file).symlink_to(shared / "data" / pinned.file)
    folder = example_data(name)
    for file in recipes.RECIPES[name]:
        made, kept = folder / file, shared / "data" / name / file
        if file.endswith(".xml"):
            made, kept = (obspy.read_inventory(str(path))[0].stations for path in (made, kept))
            assert [station.channels for station in made] == [station.channels for station in kept]
        else:
            assert sorted(made.read_text().splitlines()) == sorted(kept.read_text().splitlines())
