import json
import os
import subprocess
import sys
from pathlib import Path

import pytest
from typer.testing import CliRunner

from patrolmesh.errors import InputError
from patrolmesh.scenario import Action, Step, load_scenario
from patrolmesh.site.load import load_site
from patrolmesh_coordinator.cli import build_app

SCENARIO = Path(__file__).with_name("scenario_format_1.toml")


def simulate(*arguments):
    app = build_app("simulate")
    return CliRunner().invoke(app, ["simulate", *map(str, arguments)], catch_exceptions=False)


@pytest.mark.parametrize("site", ["yard", "fence"])
def test_a_seed_gives_the_same_output_in_any_process(site):
    def output(seed, hash_seed):
        command = [sys.executable, "-m", "patrolmesh_coordinator", "simulate", site, "--json"]
        command += ["--seed", seed, "--loss", "0.2", "--delay", "2"]
        environment = os.environ | {"PYTHONHASHSEED": hash_seed}
        return subprocess.run(command, env=environment, capture_output=True, check=True).stdout

    assert output("1", "1") == output("1", "2") != output("2", "1")


@pytest.mark.parametrize("rule", ["replan", "symmetric", "asymmetric"])
@pytest.mark.parametrize("name", ["yard", "fence"])
def test_a_trace_never_shows_a_gap_and_ends_at_the_snapshot(name, rule, tmp_path):
    trace, site = tmp_path / "run.jsonl", load_site(name)
    result = simulate(name, "--rule", rule, "--delay", 2, "--loss", 0.1, "--trace", trace, "--json")
    lines = [json.loads(line) for line in trace.read_text().splitlines()]
    first, changes = lines[: len(site.cameras)], lines[len(site.cameras) :]
    held = {line["camera"]: line["region"] for line in first}
    assert held == {camera.name: site.ground.to_lists(camera.start) for camera in site.cameras}
    assert changes
    covered = site.ground.nothing
    for line in changes:
        held[line["camera"]] = line["region"]
        before, covered = covered, site.ground.union(map(site.ground.from_lists, held.values()))
        assert before <= covered
    snapshot = json.loads(result.stdout)
    assert snapshot["settled"]
    assert held == {camera["name"]: camera["region"] for camera in snapshot["cameras"]}


def test_it_exits_0_at_the_round_limit_and_says_that_it_has_not_settled():
    result = simulate("yard", "--max-rounds", 2, "--json")
    snapshot = json.loads(result.stdout)
    assert (result.exit_code, snapshot["rounds"], snapshot["settled"]) == (0, 2, False)


def test_a_patrol_takes_no_rounds_past_the_limit():
    stopped = json.loads(simulate("fence", "--max-rounds", 2, "--json").stdout)
    patrolled = json.loads(simulate("fence", "--max-rounds", 2, "--patrol", 200, "--json").stdout)
    assert not patrolled["settled"]
    assert patrolled["cameras"] == stopped["cameras"]


def test_a_scenario_reports_each_fault_and_its_end():
    result = simulate("yard", "--scenario", SCENARIO, "--json")
    assert [line.split(":")[0] for line in result.stderr.splitlines()] == [
        "kill c5",
        "lossy",
        "busy c1",
        "resume c1",
        "heal",
    ]
    assert "busy c1: never uncovered" in result.stderr
    snapshot = json.loads(result.stdout)
    assert snapshot["settled"]
    assert [one["name"] for one in snapshot["cameras"] if one["state"] != "patrolling"] == ["c5"]


def test_a_format_1_scenario_opens_whole():
    assert load_scenario(SCENARIO) == [
        Step(Action.KILL, ("c5",)),
        Step(Action.LOSSY, at_s=6, for_s=20, loss=0.3, delay_s=0.2),
        Step(Action.BUSY, ("c1",), at_s=7, for_s=4),
    ]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("format = 2", "format"),
        ("format = 1", "no steps"),
        ('[[step]]\naction = "kil"\ncameras = ["c1"]', "Did you mean 'kill'"),
        ('[[step]]\naction = "kill"\ncamera = ["c1"]', "Did you mean 'cameras'"),
        ('[[step]]\naction = "kill"', "needs the name"),
        ('[[step]]\naction = "kill"\ncameras = ["c99"]', "no camera 'c99'"),
        ('[[step]]\naction = "kill"\ncameras = ["c1"]\nfor = 2', "does not wear off"),
        ('[[step]]\naction = "lossy"\nloss = 30', "`loss` is 30"),
        ('[[step]]\naction = "lossy"\nloss = nan', "loss: nan"),
        ('[[step]]\naction = "heal"\nat = 2\n[[step]]\naction = "heal"\nat = 1', "backwards"),
    ],
)
def test_a_wrong_scenario_is_refused_with_its_cause(text, cause, tmp_path):
    (tmp_path / "faults.toml").write_text(text)
    with pytest.raises(InputError, match=cause):
        simulate("yard", "--scenario", tmp_path / "faults.toml")


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["--rule", "synchronous"], "no rule 'synchronous' for this area"),
        (["--cameras", "4"], "for open sites"),
        (["--trace", "yard.toml"], "named like an input"),
    ],
)
def test_a_wrong_option_is_refused_with_its_cause(arguments, cause):
    with pytest.raises(InputError, match=cause):
        simulate("yard", *arguments)


def test_a_name_that_the_locale_cannot_spell_still_gives_valid_json(tmp_path):
    site = tmp_path / "site.toml"
    site.write_text('[perimeter]\nlength = 9\n[[camera]]\nname = "é北📷"\n', encoding="utf-8")
    command = [sys.executable, "-m", "patrolmesh_coordinator", "simulate", site, "--json"]
    output = subprocess.check_output(command, env=os.environ | {"PYTHONIOENCODING": "ascii"})
    assert json.loads(output)["cameras"][0]["name"] == "é北📷"


def test_a_fault_that_blinds_some_ground_says_how_much(tmp_path):
    site, scenario = tmp_path / "site.toml", tmp_path / "kill.toml"
    cameras = '[[camera]]\nname = "a"\n[[camera]]\nname = "b"\nreach = [4, 9]\n'
    site.write_text("[perimeter]\nlength = 9\n" + cameras)
    scenario.write_text('[[step]]\naction = "kill"\ncameras = ["a"]\n')
    assert simulate(site, "--scenario", scenario).stderr.endswith("; unreachable 4\n")


def test_a_missing_site_is_not_mistaken_for_one_that_only_shares_its_suffix(tmp_path):
    (tmp_path / "out.toml").touch()
    with pytest.raises(InputError, match=r"open, yard\.$"):
        load_site(str(tmp_path / "nosuch"))
