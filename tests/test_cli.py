import pytest

from lobster_analysis.cli import main
from lobster_analysis.tables.folder import folder_sources, with_credit
from lobster_analysis.tables.layouts import LAYOUTS

SURVEYS = "Year;Survey;Catch rate;Removed;Skipper\n2001;pre;1,5;0;A\n2001;post;0,5;900;A\n"


def run(capsys, *arguments):
    status = main([str(argument) for argument in arguments])
    return status, "".join(capsys.readouterr())


def test_new_writes_examples_that_pass_the_check_and_never_overwrites(tmp_path, capsys):
    assert run(capsys, "new", tmp_path)[0] == 0
    assert {path.stem for path in tmp_path.iterdir()} == {*LAYOUTS, "sources"}
    status, text = run(capsys, "check", tmp_path)
    assert (status, text.count("will run on")) == (0, 11)
    (tmp_path / "surveys.csv").write_text("mine")
    status, text = run(capsys, "new", tmp_path)
    assert (status, (tmp_path / "surveys.csv").read_text()) == (1, "mine")
    assert "nothing was written" in text


def test_an_example_keeps_its_credit_only_until_it_is_edited(tmp_path):
    main(["new", str(tmp_path)])
    pots = next(source for source in folder_sources(tmp_path) if source.name == "pots")
    assert with_credit(pots, "simulated_pots").simulated
    pots.path.write_text("survey,legal,undersized\npre,1,2\n")
    assert (with_credit(pots, "simulated_pots").simulated, pots.citation) == (False, "")


def test_check_says_how_a_file_was_read(tmp_path, capsys):
    (tmp_path / "mine.csv").write_bytes(SURVEYS.encode("utf-16"))
    status, text = run(capsys, "check", tmp_path / "mine.csv")
    assert status == 0
    for fact in (
        "layout surveys",
        "UTF-16",
        "separator: semicolon",
        "rows: 2",
        "ignored columns: skipper",
    ):
        assert fact in text


def test_every_file_is_checked_before_anything_is_built(tmp_path, capsys):
    (tmp_path / "a.csv").write_text(SURVEYS.replace("900", "-9999"))
    (tmp_path / "b.csv").write_text("survey,legal,undersized\npre,1.5,-1\n")
    status, text = run(capsys, "build", "--data", tmp_path, "--out", tmp_path / "out")
    assert status == 1
    assert "3 problems" in text
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("sources", "message"),
    [
        ("tables:\n  a:\n    plaec: x\n", 'Did you mean "place"'),
        ("tables:\n\ta: 1\n", "line 2"),
        ("tables:\n  c: {}\n", "no such file"),
        ("format: 2\n", "Upgrade"),
        ("reporting_rate: 18\n", "at most 1"),
        ("tables:\n  a: {replaces: trap_experiment}\n", "cannot replace"),
        ("", 'say which each "replaces"'),
    ],
)
def test_faults_in_a_folder(tmp_path, capsys, sources, message):
    for name in "ab":
        (tmp_path / f"{name}.csv").write_text(SURVEYS)
    (tmp_path / "sources.yml").write_text(sources)
    status, text = run(capsys, "check", tmp_path)
    assert status == 1
    assert message in text


def test_a_bundled_name_feeds_only_its_own_chapter(tmp_path, capsys):
    (tmp_path / "port_davey_surveys.csv").write_text(SURVEYS)
    text = run(capsys, "check", tmp_path)[1]
    assert text.count("will run on") == 1
    assert '"2qIR: when catchability changes" will run on' in text


@pytest.mark.parametrize(
    "arguments", [["check", "absent"], ["build", "--data", "absent"], ["build", "--only-mine"]]
)
def test_bad_arguments_get_one_line(capsys, arguments):
    status, text = run(capsys, *arguments)
    assert status == 1
    assert "Traceback" not in text
